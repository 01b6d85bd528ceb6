/** An ORM may be thirty frames deep. */
const DEPTH = 60

const asFrames = (_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames

/** V8's own frames, so that no text is formatted and no source map read. */
export function frames(): NodeJS.CallSite[] {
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
