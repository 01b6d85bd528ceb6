import type { Runtime, Session } from 'node:inspector'
import { lazy } from '../util/lazy'
import { vm } from '../util/builtins'

// An in-process inspector session sees what JavaScript cannot, without opening a port or running app code. If
// there is no inspector, every read returns undefined.

const EXCHANGE = '__kickscopeInspect'
const GROUP = 'kickscope'
const SHARED = Symbol.for('kickscope.inspector')

type Post = <Result>(method: string, params?: object) => Result

interface Shared {
  session: Session
  /** V8 has one CPU profile per session. */
  profiling: boolean
}

/** Jest gives modules a global of their own, while the inspector evaluates in the real one. */
export const realGlobal = lazy(
  () => vm().runInThisContext('globalThis') as Record<string, unknown> & { [SHARED]?: Shared },
)

/**
 * Returns the process's single session, or throws if there is no inspector. The session is never
 * disconnected, because V8 would then forget the ids by which two heap snapshots are compared. It does not
 * keep the process alive.
 */
export function inspector(): { shared: Shared; post: Post } {
  if (!realGlobal()[SHARED]) {
    const session = new (process.getBuiltinModule('node:inspector').Session)()
    session.connect()
    Object.defineProperty(realGlobal(), SHARED, { value: { session, profiling: false } })
  }
  const shared = realGlobal()[SHARED]!
  function post<Result>(method: string, params?: object): Result {
    let outcome: { error: Error | null; result: unknown } | undefined
    // A session that inspects its own thread answers before `post` returns.
    shared.session.post(method, params, (error, result) => (outcome = { error, result }))
    if (!outcome || outcome.error) throw outcome?.error ?? new Error('The inspector did not answer')
    return outcome.result as Result
  }
  return { shared, post }
}

export function withSession<T>(use: (post: Post, session: Session) => T): T | undefined {
  try {
    const { shared, post } = inspector()
    return use(post, shared.session)
  } catch {
    return undefined
  }
}

type Slot = '[[Scopes]]' | '[[BoundThis]]' | '[[TargetFunction]]' | '[[FunctionLocation]]'
type Fetch = (ids: (string | undefined)[]) => unknown[]

/** Calls `use` with the inspector's id for `target`. `fetch` turns such ids back into objects. */
function withObject<T>(
  given: unknown,
  use: (post: Post, objectId: string | undefined, fetch: Fetch) => T,
): T | undefined {
  const exchange: { given: unknown; found: unknown[] } = { given, found: [] }
  realGlobal()[EXCHANGE] = exchange
  const result = withSession((post) => {
    const { objectId } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `${EXCHANGE}.given`,
      objectGroup: GROUP,
    }).result
    // Passing objects by reference saves the inspector from describing everything in them.
    return use(post, objectId, (ids) => {
      if (!ids.some(Boolean)) return []
      post('Runtime.callFunctionOn', {
        objectId,
        functionDeclaration: `function (...all) { ${EXCHANGE}.found = all }`,
        arguments: ids.map((id) => ({ objectId: id })),
      })
      return exchange.found
    })
  })
  // Otherwise the session would keep the object, and all that it references, in memory.
  withSession((post) => post('Runtime.releaseObjectGroup', { objectGroup: GROUP }))
  delete realGlobal()[EXCHANGE]
  return result
}

const propertiesOf = (post: Post, objectId: string | undefined): Runtime.GetPropertiesReturnType =>
  post('Runtime.getProperties', { objectId, ownProperties: true })

const slotIn = (
  { internalProperties }: Runtime.GetPropertiesReturnType,
  name: Slot,
): Runtime.RemoteObject | undefined => internalProperties?.find((property) => property.name === name)?.value

function valuesOf(slots: (Runtime.RemoteObject | undefined)[], fetch: Fetch): unknown[] {
  const objects = fetch(slots.map((slot) => slot?.objectId))
  return slots.map((slot, index): unknown => objects[index] ?? slot?.value)
}

/** Returns the values of some of a function's internal slots. */
export const internalSlots = (fn: unknown, ...names: Slot[]): unknown[] =>
  withObject(fn, (post, objectId, fetch) => {
    const properties = propertiesOf(post, objectId)
    const slots = names.map((name) => slotIn(properties, name))
    return valuesOf(slots, fetch)
  }) ?? []

/** Reads one slot of each function, with a third of the inspector calls that reading them one by one takes. */
export function slotOfEach(functions: object[], name: Slot): unknown[] {
  if (functions.length === 0) return []
  const values = withObject(functions, (post, objectId, fetch) => {
    const items = propertiesOf(post, objectId).result.slice(0, functions.length)
    const slots = items.map(({ value }) => slotIn(propertiesOf(post, value?.objectId), name))
    return valuesOf(slots, fetch)
  })
  return values ?? []
}

/** Returns all objects that inherit from a prototype. It pauses the app for one walk of the heap. */
export const instancesOf = (prototype: object): unknown[] =>
  withObject(prototype, (post, prototypeObjectId, fetch) => {
    const { objects } = post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', {
      prototypeObjectId,
      objectGroup: GROUP,
    })
    return fetch([objects.objectId])[0] as unknown[]
  }) ?? []
