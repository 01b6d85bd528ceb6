import type { SourceLocation } from '@kickscope/kit/protocol'
import type { CallSite } from '../contracts/tap'
import { isLibrary, pathOf } from './locations/script'
import { lazy, memoByText } from '../util/lazy'
import { frames } from './frames'

const MAX_FRAMES = 4
const MAX_URLS_LENGTH = 200_000
const MAX_MAPPED = 5000
/** For a checkout that is linked, and so is in no `node_modules`. */
const OWN_SOURCE = /[\\/]devtools-adapter[\\/]src[\\/]/
const OWN_FILE = /(index|register)\.[cm]js$/

const folderOf = (url: string): string | undefined => pathOf(url)?.replace(OWN_FILE, '')

const ownUrl = lazy(() => frames()[0]?.getFileName())

/** Whether a script is Node's, a library's or Kickscope's. */
export const isNotAppCode = (url: string): boolean =>
  isLibrary(url) || OWN_SOURCE.test(url) || (OWN_FILE.test(url) && folderOf(url) === folderOf(ownUrl() ?? ''))

/** `''` for a script that is not the app's own. */
const ownFileOf = memoByText((url) => (isNotAppCode(url) ? '' : (pathOf(url) ?? '')), MAX_URLS_LENGTH)

/** Where the app's own code is in the present call, awaits included. */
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

/** Gives a site's frames in the original source. A bundle holds libraries too, and those are left out. */
export type MapSite = (site: CallSite | undefined) => SourceLocation[]

/** Gives `undefined` for a frame whose place in the original source it cannot tell. */
export type MapFrame = (running: SourceLocation) => SourceLocation | undefined

export function remembering(map: MapFrame): MapFrame {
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
