import type { SourceLocation } from '@kickscope/kit/protocol'
import type { CallSite } from '../contracts/tap'
import { isLibrary, pathOf } from './locations/script'
import type { ScriptIndex } from './locations/script-index'
import { lazy } from '../util/lazy'

/** An ORM may be thirty frames deep. */
const DEPTH = 60
const MAX_FRAMES = 4
const MAX_MAPPED = 5000
/** For a checkout that is linked, and so is in no `node_modules`. */
const OWN_SOURCE = /[\\/]devtools-adapter[\\/]src[\\/]/

const asFrames = (_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames

/** V8's own frames, so that no text is formatted and no source map read. */
function frames(): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: unknown } = {}
  // `--frozen-intrinsics` allows neither.
  if (!Reflect.set(Error, 'stackTraceLimit', DEPTH)) return []
  try {
    Error.prepareStackTrace = asFrames
    Error.captureStackTrace(holder)
    return Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : []
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  }
}

const ownUrl = lazy(() => frames()[0]?.getFileName())

/** Whether a script is Node's, a library's or Kickscope's. */
export const isForeign = (url: string): boolean =>
  isLibrary(url) ||
  OWN_SOURCE.test(url) ||
  (/index\.[cm]js$/.test(url) && pathOf(url) === pathOf(ownUrl() ?? ''))

/** Where the app's own code is in the present call, awaits included. */
export function callSite(): CallSite | undefined {
  const site: CallSite = []
  for (const frame of frames()) {
    const url = frame.getFileName()
    if (!url || isForeign(url)) continue
    const file = pathOf(url)
    if (
      file &&
      site.push({ file, line: frame.getLineNumber() ?? 1, column: frame.getColumnNumber() ?? 1 }) ===
        MAX_FRAMES
    )
      break
  }
  return site.length > 0 ? site : undefined
}

/** Gives a site's frames in the original source. A bundle holds libraries too, and those are left out. */
export type MapSite = (site: CallSite | undefined) => SourceLocation[]

export function createSiteMapper(scripts: () => ScriptIndex): MapSite {
  const mapped = new Map<string, SourceLocation>()
  function map(frame: SourceLocation): SourceLocation {
    const key = `${frame.file}:${frame.line}:${frame.column}`
    if (mapped.size >= MAX_MAPPED) mapped.clear()
    if (!mapped.has(key)) mapped.set(key, scripts().mapFrame(frame))
    return mapped.get(key)!
  }
  return (site = []) => site.map(map).filter(({ file }) => !isLibrary(file))
}
