import { Socket } from 'node:net'
import type { BuiltinInstrumentation } from './instrumentation'
import { around } from './wrap'

/**
 * A connection outlives the request that happened to open it, and every later callback would seem to belong to
 * that request. So it is opened outside any. A driver's instrumentation gives its callbacks the right context.
 */
export const socketInstrumentation: BuiltinInstrumentation = (tracer) =>
  around(tracer, Socket.prototype, 'connect', (_socket, args, call) => tracer.runDetached(() => call(args)))
