import type { SourceLocation } from '@kickscope/kit/protocol'
import { isLibrary, pathOf } from './locations/script'
import { lazy, memoByText } from '../util/lazy'
import { frames, MAX_DEPTH } from './frames'
import { hotCode, isMapped } from './hot-code'

/** These are the app's own frames of a call, innermost first, in the code that runs. */
export type CallSite = SourceLocation[]

const MAX_FRAMES = 5
/** Each frame costs about a microsecond, and this many reach from most calls to their handler. */
const SHALLOW_DEPTH = 20
/** After a stack that was deeper, this many are read in full at once. */
const DEEP_CALLS = 16
/** These functions of the hosts start a step. Above them are only the framework and earlier middleware. */
const STEP_FUNCTIONS = new Set<string | null>(['runStep', 'recorded'])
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

function startsStep(frame: NodeJS.CallSite): boolean {
  const url = frame.getFileName()
  return Boolean(url) && isKickscope(url!) && STEP_FUNCTIONS.has(frame.getFunctionName())
}

/** Returns `undefined` if a deeper stack might have more of the app's frames. */
function readSite(stack: NodeJS.CallSite[], depth: number): CallSite | undefined {
  const site: CallSite = []
  for (const frame of stack) {
    const position = locateFrame(frame)
    if (position ? site.push(position) === MAX_FRAMES : site.length > 0 && startsStep(frame)) return site
  }
  return stack.length < depth || depth === MAX_DEPTH ? site : undefined
}

let deepCallsLeft = 0

/** Returns the app's own frames of the present call, including those that await it, up to its step. */
export function callSite(): CallSite | undefined {
  const known = hotCode()?.currentSite?.()
  if (known) return known
  const isShallow = deepCallsLeft === 0
  let site = isShallow ? readSite(frames(SHALLOW_DEPTH), SHALLOW_DEPTH) : undefined
  if (!site) {
    deepCallsLeft = isShallow ? DEEP_CALLS : deepCallsLeft - 1
    site = readSite(frames(), MAX_DEPTH)
  }
  return site?.length ? site : undefined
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
