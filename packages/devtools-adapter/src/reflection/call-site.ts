import type { SourceLocation } from '@kickscope/kit/protocol'
import { isLibrary, pathOf } from './locations/script'
import { lazy, memoByText } from '../util/lazy'
import { frames } from './frames'

/** These are the app's own frames of a call, innermost first, in the code that runs. */
export type CallSite = SourceLocation[]

const MAX_FRAMES = 5
const MAX_URLS_LENGTH = 200_000
const MAX_MAPPED = 5000
/** A checkout of Kickscope that is linked into an app is in no `node_modules`. */
const OWN_SOURCE = /[\\/]devtools-adapter[\\/]src[\\/]/
const OWN_FILE = /(index|register)\.[cm]js$/

const folderOf = (url: string): string | undefined => pathOf(url)?.replace(OWN_FILE, '')

const ownUrl = lazy(() => frames()[0]?.getFileName())

/** Returns true if a script is Node's, a library's or Kickscope's. */
export const isNotAppCode = (url: string): boolean =>
  isLibrary(url) || OWN_SOURCE.test(url) || (OWN_FILE.test(url) && folderOf(url) === folderOf(ownUrl() ?? ''))

/** Returns `''` for a script that is not the app's own. */
const ownFileOf = memoByText((url) => (isNotAppCode(url) ? '' : (pathOf(url) ?? '')), MAX_URLS_LENGTH)

/** Returns the app's own frames of the present call, including those that await it. */
export function callSite(): CallSite | undefined {
  const site: CallSite = []
  for (const frame of frames()) {
    const url = frame.getFileName()
    const file = url && ownFileOf(url)
    if (
      file &&
      site.push({ file, line: frame.getLineNumber() ?? 1, column: frame.getColumnNumber() ?? 1 }) ===
        MAX_FRAMES
    )
      break
  }
  return site.length > 0 ? site : undefined
}

/** Returns a site's frames in the original source. A bundle holds libraries too, and those are left out. */
export type MapSite = (site: CallSite | undefined) => SourceLocation[]

/** Returns `undefined` for a frame whose place in the original source is not known. */
export type MapFrame = (running: SourceLocation) => SourceLocation | undefined

export function memoizeFrames(map: MapFrame): MapFrame {
  const mapped = new Map<string, SourceLocation | undefined>()
  return (frame) => {
    const key = `${frame.file}:${frame.line}:${frame.column}`
    if (mapped.size >= MAX_MAPPED) mapped.clear()
    if (!mapped.has(key)) mapped.set(key, map(frame))
    return mapped.get(key)
  }
}

export const createSiteMapper =
  (map: MapFrame): MapSite =>
  (site = []) => {
    const frames = site.map(map)
    return frames.every((frame) => frame !== undefined) ? frames.filter(({ file }) => !isLibrary(file)) : []
  }
