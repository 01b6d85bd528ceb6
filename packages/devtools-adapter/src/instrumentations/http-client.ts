import { errorMonitor } from 'node:events'
import { Agent, ClientRequest, type IncomingMessage } from 'node:http'
import type { BodySink, CallBodies } from '../core/http/bodies/outgoing'
import * as outgoing from '../core/http/bodies/outgoing'
import { HTTP_CALL, type HttpCallResult } from '../core/kinds/http-call'
import { timelineOf } from '../core/spans'
import type { StartOptions, Tracer } from '../core/tracer'
import { callSite } from '../reflection/call-site'
import { disposeAll } from '../util/dispose'
import { clock } from '../util/timers'
import { watchFailure } from '../util/watch-failure'
import { onChannel } from './channel'
import type { BuiltinInstrumentation } from './instrumentation'
import { around, onCall } from './wrap'

type Call = ClientRequest & { res?: IncomingMessage | null }

/** An agent that has just been given a call puts it last in a queue, if all the sockets that it may open are busy. */
const hasQueued = ({ requests }: Agent, call: unknown): boolean =>
  Object.values(requests).some((queue) => queue?.at(-1) === call)

/** Returns the error of a body that was cut short. An app that stops reading causes an `AbortError` itself. */
function bodyErrorOf({ res }: Call): Error | undefined {
  return res?.errored && res.errored.name !== 'AbortError' ? res.errored : undefined
}

/**
 * Node 20 announces a call only once it has a socket and its whole body is written. One of these methods is
 * called as soon as the call is made, whatever its agent.
 */
const FIRST_METHODS = ['setHeader', '_storeHeader'] as const

function watchWrites(tracer: Tracer, call: Call, sink: BodySink): void {
  const onWrite = tracer.safely((chunk?: unknown, encoding?: unknown) => {
    if (call.writableEnded) return
    if (!sink.isOpen()) sink.open(call.getHeaders())
    sink.add(chunk, encoding)
  })
  onCall(call, 'write', onWrite)
  onCall(call, 'end', (chunk, encoding) => {
    onWrite(chunk, encoding)
    sink.finish()
  })
}

/** Node hands each chunk to `push`. A listener would start the stream. */
function watchReads(tracer: Tracer, response: IncomingMessage, sink: BodySink): void {
  sink.open(response.headers)
  onCall(
    response,
    'push',
    tracer.safely((chunk?: unknown) =>
      chunk === null && response.complete ? sink.finish() : sink.add(chunk),
    ),
  )
}

/** This records the calls of `node:http` and `node:https`. */
export const httpClientInstrumentation: BuiltinInstrumentation = (tracer) => {
  /** This has every call that was seen, with the function that takes its response if it has a span. */
  const calls = new WeakMap<Call, ((response: IncomingMessage) => void) | undefined>()

  /** The constructor of these calls has thrown, so they are never sent. */
  const abandoned = new WeakSet<Call>()
  const queued = new WeakSet<Call>()
  const noteQueued = tracer.safely((agent: Agent, call: Call) => hasQueued(agent, call) && queued.add(call))

  const start = tracer.safely(
    (call: Call, options: StartOptions, earlyError: unknown, content?: CallBodies) => {
      if (abandoned.has(call) || !call.path || (!call.headersSent && call.getHeaderNames().length === 0))
        return
      const origin = `${call.protocol}//${String(call.getHeader('host') ?? call.host)}`
      const span = tracer.start(HTTP_CALL, { method: call.method, origin, path: call.path, content }, options)
      let queuedMs: number | undefined
      if (span && queued.has(call)) call.once('socket', () => (queuedMs = clock() - span.start))

      const resultOf = (res: Call['res']): HttpCallResult => ({
        status: res?.statusCode,
        queuedMs,
        requestHeaders: call.getHeaders(),
        responseHeaders: res?.headers,
      })
      const end = tracer.safely((error?: unknown) => tracer.end(span, { ...resultOf(call.res), error }))
      if (earlyError) return end(earlyError)
      // A `response` or `error` listener would change what Node does when the app has none.
      call.once(errorMonitor, end).once('close', () => end(bodyErrorOf(call)))
      calls.set(call, (response) => {
        tracer.answer(span, resultOf(response))
        if (content) watchReads(tracer, response, content.response)
        response.prependOnceListener('end', () => end())
      })
    },
  )

  const noteCall = tracer.safely((call: Call) => {
    if (calls.has(call)) return
    calls.set(call, undefined)
    if (!timelineOf(tracer.current())) return
    const options = { start: clock(), callers: callSite() ?? [] }
    const budget = tracer.budgetOf(tracer.current(), 'content')
    const bodies = budget && outgoing.captureCall(budget, call.path ?? '')
    if (bodies) watchWrites(tracer, call, bodies.request)
    let earlyError: unknown
    call.once(errorMonitor, (error) => (earlyError = error))
    // The call's constructor is still running, and may yet throw.
    Promise.resolve().then(() => start(call, options, earlyError, bodies))
  })

  return disposeAll(
    ...FIRST_METHODS.map((name) =>
      around<Call>(tracer, ClientRequest.prototype, name, (self, args, call) => {
        noteCall(self)
        // The constructor sets the `host` header last, so a call without one is still inside it.
        return watchFailure(
          () => call(args),
          () => self.hasHeader('host') || abandoned.add(self),
        )
      }),
    ),
    around<Agent>(tracer, Agent.prototype, 'addRequest', (agent, args, call) => {
      const result = call(args)
      noteQueued(agent, args[0] as Call)
      return result
    }),
    onChannel(
      'http.client.response.finish',
      tracer.safely(({ request, response }: { request: Call; response: IncomingMessage }) =>
        calls.get(request)?.(response),
      ),
    ),
  )
}
