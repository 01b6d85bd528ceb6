/** An ORM may put thirty frames between the app's call and the driver. */
export const MAX_DEPTH = 60

const asFrames = (_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames

/** Returns the current stack as V8's call sites, so that no text is formatted and no source map is read. */
export function frames(depth = MAX_DEPTH): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: unknown } = {}
  // Under `--frozen-intrinsics`, neither `stackTraceLimit` nor `prepareStackTrace` can be set.
  if (!Reflect.set(Error, 'stackTraceLimit', depth)) return []
  try {
    Error.prepareStackTrace = asFrames
    Error.captureStackTrace(holder, frames)
    return Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : []
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  }
}
