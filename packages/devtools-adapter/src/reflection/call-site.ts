import type { SourceLocation } from '@kickscope/kit/protocol'
import { isLibrary, pathOf } from './locations/script'
import { lazy, memoByText } from '../util/lazy'
import { frames, MAX_DEPTH, type Entry } from './frames'
import { hotCode, isMapped } from './hot-code'

/** These are the app's own frames of a call, innermost first, in the code that runs. */
export type CallSite = SourceLocation[]

const MAX_FRAMES = 5
/** Each frame costs about a microsecond, so a stack is read only as deep as this many recent ones had to be. */
const RECENT_CALLS = 32
/** These functions of the hosts start a step. Above them are only the framework and earlier middleware. */
const STEP_FUNCTIONS = new Set<string | null>(['runStep', 'recorded'])
/** Express calls a step from this file, three frames before the function of ours that has started it. */
const EXPRESS_LAYER = /[\\/](router[\\/]lib|express[\\/]lib[\\/]router)[\\/]layer\.js$/
const MAX_URLS_LENGTH = 200_000
const MAX_MAPPED = 5000
/** A checkout of Kickscope that is linked into an app is in no `node_modules`. */
const OWN_SOURCE = /[\\/]devtools-adapter[\\/]src[\\/]/
const OWN_FILE = /(kickscope-[\w-]+|register|testing)\.[cm]js$/

const folderOf = (url: string): string | undefined => pathOf(url)?.replace(OWN_FILE, '')

const ownUrl = lazy(() => frames()[0]?.getFileName())

export const isKickscope = memoByText(
  (url) => OWN_SOURCE.test(url) || (OWN_FILE.test(url) && folderOf(url) === folderOf(ownUrl() ?? '')),
  MAX_URLS_LENGTH,
)

/** Returns true if a script is Node's, a library's or Kickscope's. */
export const isNotAppCode = (url: string): boolean => isLibrary(url) || isKickscope(url)

/** Returns `''` for a script that is not the app's own. */
const ownFileOf = memoByText((url) => (isNotAppCode(url) ? '' : (pathOf(url) ?? '')), MAX_URLS_LENGTH)

/** Returns a frame's position if it is in the app's own code. */
export function locateFrame(frame: NodeJS.CallSite): SourceLocation | undefined {
  const original = hotCode()?.locate(frame)
  if (original !== undefined) return original ?? undefined
  const url = frame.getFileName()
  const file = url && ownFileOf(url)
  return file ? { file, line: frame.getLineNumber() ?? 1, column: frame.getColumnNumber() ?? 1 } : undefined
}

const isExpressLayer = memoByText((url) => EXPRESS_LAYER.test(url), MAX_URLS_LENGTH)

function startsStep(frame: NodeJS.CallSite): boolean {
  const url = frame.getFileName()
  if (!url) return false
  return isExpressLayer(url) || (isKickscope(url) && STEP_FUNCTIONS.has(frame.getFunctionName()))
}

/** `depth` is how many frames it takes to see that the site is complete. */
function readSite(stack: NodeJS.CallSite[]): { site: CallSite; depth: number } {
  const site: CallSite = []
  let depth = 1
  for (const frame of stack) {
    const position = locateFrame(frame)
    if (position ? site.push(position) === MAX_FRAMES : site.length > 0 && startsStep(frame)) break
    depth++
  }
  return { site, depth }
}

let calls = 0
/** These are the greatest depths of the present round of `RECENT_CALLS`, and of the one before it. */
let recentDepth = 0
let earlierDepth = MAX_DEPTH

/** Returns how many frames `callSite` reads at first. */
export const usualDepth = (): number => Math.min(MAX_DEPTH, Math.max(recentDepth, earlierDepth))

/**
 * Returns the app's own frames of the present call, including those that await it, up to its step. `entry` is the
 * function through which the call entered Kickscope, where that is known. It may have just taken `stack` itself,
 * at the usual depth.
 */
export function callSite(entry: Entry = callSite, stack?: NodeJS.CallSite[]): CallSite | undefined {
  const known = hotCode()?.currentSite?.()
  if (known) return known
  const limit = usualDepth()
  let found = readSite(stack ?? frames(limit, entry))
  if (found.depth > limit && limit < MAX_DEPTH) found = readSite(frames(MAX_DEPTH, entry))
  recentDepth = Math.max(recentDepth, found.depth)
  if (++calls % RECENT_CALLS === 0) {
    earlierDepth = recentDepth
    recentDepth = 0
  }
  // A copy has no spare room, which an array gets when it grows.
  return found.site.length > 0 ? found.site.slice() : undefined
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
    const frames = site.map((frame) => (isMapped(frame) ? frame : map(frame)))
    return frames.every((frame) => frame !== undefined) ? frames.filter(({ file }) => !isLibrary(file)) : []
  }
