/** An ORM may put thirty frames between the app's call and the driver. */
export const MAX_DEPTH = 60

export type Entry = (...args: never[]) => unknown

const asFrames = (_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames

/**
 * Returns the current stack as V8's call sites, so that no text is formatted and no source map is read. It starts
 * with the caller of `entry`, which must be on the stack.
 */
export function frames(depth = MAX_DEPTH, entry: Entry = frames): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: unknown } = {}
  try {
    Error.stackTraceLimit = depth
    try {
      Error.prepareStackTrace = asFrames
      Error.captureStackTrace(holder, entry)
      return Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : []
    } finally {
      Error.stackTraceLimit = stackTraceLimit
      Error.prepareStackTrace = prepareStackTrace
    }
  } catch {
    // Under `--frozen-intrinsics`, neither `stackTraceLimit` nor `prepareStackTrace` can be set.
    return []
  }
}
