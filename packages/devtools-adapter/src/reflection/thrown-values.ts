// The locals feature notes here what it saw at a throw, and the error's snapshot picks that up.
import type { NoLocalsReason, SourceLocation } from '@kickscope/kit/protocol'
import { isObject } from '../util/values'

export interface FrameValues {
  /** This is the frame's position, as a call site has it. */
  at: SourceLocation
  name: string
  /** The previews are masked, but for the secrets of the request's path. */
  locals: Record<string, string>
}

export type ThrownValues = FrameValues[] | NoLocalsReason

const byError = new WeakMap<object, ThrownValues>()

export const thrownValuesOf = (error: unknown): ThrownValues | undefined =>
  isObject(error) ? byError.get(error) : undefined

/** The first throw counts, and not one that passes the error on. */
export function noteThrownValues(error: unknown, values: ThrownValues | undefined): void {
  if (values && isObject(error) && !byError.has(error)) byError.set(error, values)
}
