// A dev server replaces the app's code while it runs. A position in that code must therefore be mapped to the
// source at once, and not when somebody reads it.
import type { SourceLocation } from '@kickscope/kit/protocol'
import type { Dispose } from '../util/dispose'

export interface HotCode {
  /** Returns a frame's place in the source, `null` if it is not the app's, and `undefined` if no bundler made it. */
  locate(frame: NodeJS.CallSite): SourceLocation | null | undefined
  /** Rewrites one line of an error's stack so that it names the source. */
  mapStackLine(line: string): string
  /** Returns the app's frames of the present call, if the framework runs that far from where the app made it. */
  currentSite?(): SourceLocation[] | undefined
}

let current: HotCode | undefined
const mapped = new WeakSet<SourceLocation>()

export const hotCode = (): HotCode | undefined => current

export function setHotCode(code: HotCode): Dispose {
  current = code
  return () => {
    if (current === code) current = undefined
  }
}

/** Marks a location as one in the source, which must not be mapped again. */
export function markMapped(location: SourceLocation): SourceLocation {
  mapped.add(location)
  return location
}

export const isMapped = (location: SourceLocation): boolean => mapped.has(location)
