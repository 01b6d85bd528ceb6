import { types } from 'node:util'
import { textOf } from '../../util/values'
import type { Dispose } from '../../util/dispose'
import { memoByObject } from '../../util/lazy'
import { peek } from '../../util/peek'
import { isBuiltIn, type Layer, type Request, type Route } from './shapes'
import type { Tracer } from '../../core/tracer'

// All apps of one copy of Express share the layers' prototype, so all adapters share one patch of it.

type OnRequest = (this: Layer, req: Request, res: unknown, next: unknown) => unknown

/** A visit records the last middleware that received a request. */
export interface Visit {
  layer: Layer
  /** This is the last route that the request had reached by then. */
  route: Route | undefined
}

const visits = new WeakMap<object, Visit>()
/** Holds the layers of routes that have more than one. */
const stacked = new WeakSet<Layer>()
const watches = new WeakMap<object, { users: Tracer[]; undo: Dispose }>()

/**
 * Adding to a WeakMap is slow, and most visits stop mattering within microseconds. So the latest one waits here, until
 * another request has a visit or any request ends.
 */
let latest: (Visit & { req: Request }) | undefined

/** A visit matters only as long as its request has not gone on to a route. */
function storeLatest(): void {
  if (!latest) return
  const { req, layer, route } = latest
  latest = undefined
  if (peek(req, 'route') === route) visits.set(req, { layer, route })
}

/** A visit may be missing if its request has reached another route since. */
export function visitOf(req: object): Visit | undefined {
  storeLatest()
  return visits.get(req)
}

function noteVisit(req: Request, layer: Layer): void {
  if (latest?.req !== req) storeLatest()
  latest = { req, layer, route: peek(req, 'route') }
}

const isMiddleware = memoByObject((layer: Layer) => !('stack' in layer.handle) && !isBuiltIn(layer))

const isRecording = (tracer: Tracer): boolean => tracer.isRecording()

function isWatched(layer: Layer): boolean {
  const stack = layer.route?.stack
  if (!stack) return 'method' in layer ? stacked.has(layer) : isMiddleware(layer)
  if (stack.length > 1 && !stacked.has(stack.at(-1)!)) stack.forEach((each) => stacked.add(each))
  return false
}

/** Express 4 ignores the promise of an async function. */
const ignoresPromise = memoByObject(
  (layer: Layer) =>
    layer.handle.length < 4 &&
    (types.isAsyncFunction(layer.handle) || textOf(layer.handle).includes('__awaiter(')),
)

/**
 * A getter returns the wrapper only for middleware, so other layers add no frame to the app's stack traces.
 */
function install(prototype: object, name: string, users: Tracer[]): Dispose {
  const before = Object.getOwnPropertyDescriptor(prototype, name)!
  const original = (layer: object): OnRequest => (before.get?.call(layer) ?? before.value) as OnRequest
  const isExpress4 = name === 'handle_request'
  let watching = true

  const watched: OnRequest = function (req, res, next) {
    if (watching && !this.route) noteVisit(req, this)
    return original(this).call(this, req, res, next)
  }
  /** Without an async context, only its promise leads from a handler's unhandled rejection to its request. */
  const withPromise = memoByObject((layer: Layer): Layer => {
    function handle(req: Request, res: unknown, next: unknown): void {
      const result = (layer.handle as OnRequest).call(undefined as never, req, res, next)
      if (types.isPromise(result)) for (const tracer of users) tracer.notePromise(req, result)
    }
    return Object.create(layer, { handle: { value: handle } }) as Layer
  })
  const followed: OnRequest = function (req, res, next) {
    if (isWatched(this)) noteVisit(req, this)
    return original(this).call(withPromise(this), req, res, next)
  }
  /** While recording, handlers are watched too. */
  const recorded: OnRequest = function (req, res, next) {
    const kind =
      'method' in this && peek(req, 'route')?.stack.findLast(({ method }) => method === this.method) === this
        ? 'handler'
        : 'middleware'
    const fn = this.handle.length > 3 ? undefined : this.handle
    if (isWatched(this)) noteVisit(req, this)
    // Binding adds no frame to the app's stacks, as an arrow function would.
    let work: () => unknown = original(this).bind(this, req, res, next)
    for (const tracer of users) work = tracer.run.bind(undefined, tracer.startStep(req, kind, fn), work)
    return work()
  }
  function get(this: Layer): OnRequest {
    if (!watching) return original(this)
    // Another tool that wraps the method reads it from the prototype.
    if (this === prototype) return watched
    const needed = isWatched(this)
    if (!needed && !('method' in this)) return original(this)
    if (users.some(isRecording)) return recorded
    if (isExpress4 && ignoresPromise(this)) return followed
    return needed ? watched : original(this)
  }
  function set(this: object, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true })
  }

  Object.defineProperty(prototype, name, { get, set, enumerable: before.enumerable, configurable: true })
  return () => {
    watching = false
    storeLatest()
    if (Object.getOwnPropertyDescriptor(prototype, name)?.get === get)
      Object.defineProperty(prototype, name, before)
  }
}

/** `name` is the method that passes a request to a layer's function. */
export function watchLayers(prototype: object, name: string, tracer: Tracer): Dispose {
  const users = watches.get(prototype)?.users ?? []
  if (users.push(tracer) === 1) watches.set(prototype, { users, undo: install(prototype, name, users) })
  return () => {
    users.splice(users.indexOf(tracer), 1)
    if (users.length > 0) return
    watches.get(prototype)?.undo()
    watches.delete(prototype)
  }
}
