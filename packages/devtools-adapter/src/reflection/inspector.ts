import type { Runtime, Session } from 'node:inspector'
import { runInThisContext } from 'node:vm'

// An in-process inspector session sees what JavaScript cannot, without opening a port or running app
// code. Where there is no inspector, every read is `undefined`.

const EXCHANGE = '__kickscopeInspect'

export type Post = <Result>(method: string, params?: object) => Result

export function withSession<T>(use: (post: Post, session: Session) => T): T | undefined {
  let opened: Session | undefined
  try {
    const session = (opened = new (process.getBuiltinModule('node:inspector').Session)())
    session.connect()
    return use(<Result>(method: string, params?: object): Result => {
      let outcome: { error: Error | null; result: unknown } | undefined
      // A session on its own thread answers before `post` returns.
      session.post(method, params, (error, result) => (outcome = { error, result }))
      if (!outcome || outcome.error) throw outcome?.error ?? new Error('The inspector did not answer')
      return outcome.result as Result
    }, session)
  } catch {
    return undefined
  } finally {
    opened?.disconnect()
  }
}

type Slot = '[[Scopes]]' | '[[BoundThis]]' | '[[TargetFunction]]' | '[[FunctionLocation]]'

/** The values in some of a function's internal slots. */
export function internalSlots(fn: unknown, ...names: Slot[]): unknown[] {
  // Jest gives modules a global of their own, while the inspector evaluates in the real one.
  const realGlobal = runInThisContext('globalThis') as Record<string, unknown>
  const exchange: { fn: unknown; found?: unknown } = { fn }
  realGlobal[EXCHANGE] = exchange
  const values = withSession((post) => {
    const { objectId } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `${EXCHANGE}.fn`,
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
  delete realGlobal[EXCHANGE]
  return values ?? []
}
