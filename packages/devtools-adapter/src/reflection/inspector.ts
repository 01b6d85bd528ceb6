import type { Runtime, Session } from 'node:inspector'
import { runInThisContext } from 'node:vm'
import { lazy } from '../util/lazy'

// An in-process inspector session sees what JavaScript cannot, without opening a port or running app
// code. Where there is no inspector, every read is `undefined`.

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
const realGlobal = lazy(
  () => runInThisContext('globalThis') as Record<string, unknown> & { [SHARED]?: Shared },
)

/**
 * The process's one session. It is never disconnected, because V8 then forgets the ids by which two
 * heap snapshots are compared. It holds no process open. Throws where there is no inspector.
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
    // A session on its own thread answers before `post` returns.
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

/** The values in some of a function's internal slots. */
export function internalSlots(fn: unknown, ...names: Slot[]): unknown[] {
  const exchange: { fn: unknown; found?: unknown } = { fn }
  realGlobal()[EXCHANGE] = exchange
  const values = withSession((post) => {
    const { objectId } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `${EXCHANGE}.fn`,
      objectGroup: GROUP,
    }).result
    const { internalProperties } = post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    })
    return names.map((name): unknown => {
      const slot = internalProperties?.find((property) => property.name === name)?.value
      if (!slot?.objectId) return slot?.value
      // Handing the object over whole spares the inspector from describing each thing in it.
      post('Runtime.callFunctionOn', {
        objectId: slot.objectId,
        functionDeclaration: `function () { ${EXCHANGE}.found = this }`,
      })
      return exchange.found
    })
  })
  // The session would keep the function, and all that it holds, alive.
  withSession((post) => post('Runtime.releaseObjectGroup', { objectGroup: GROUP }))
  delete realGlobal()[EXCHANGE]
  return values ?? []
}

/** All objects that inherit from a prototype. It pauses the app for one walk of the heap. */
export function instancesOf(prototype: object): unknown[] {
  const exchange: { prototype: object; found?: unknown[] } = { prototype }
  realGlobal()[EXCHANGE] = exchange
  withSession((post) => {
    const { result } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `${EXCHANGE}.prototype`,
      objectGroup: GROUP,
    })
    const { objects } = post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', {
      prototypeObjectId: result.objectId,
      objectGroup: GROUP,
    })
    post('Runtime.callFunctionOn', {
      objectId: objects.objectId,
      functionDeclaration: `function () { ${EXCHANGE}.found = this }`,
    })
  })
  withSession((post) => post('Runtime.releaseObjectGroup', { objectGroup: GROUP }))
  delete realGlobal()[EXCHANGE]
  return exchange.found ?? []
}
