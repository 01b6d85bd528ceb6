import type { Runtime, Session } from 'node:inspector'
import { runInThisContext } from 'node:vm'

// Some libraries keep what we need only in closures. An in-process inspector session reads those
// without opening a port or running app code. Where there is no inspector, every read is `undefined`.

const SLOT = '__kickscopeInspect'

function post<Result>(session: Session, method: string, params: object): Result {
  let outcome: { error: Error | null; result: unknown } | undefined
  // A session on its own thread answers before `post` returns.
  session.post(method, params, (error, result) => (outcome = { error, result }))
  if (!outcome || outcome.error) throw outcome?.error ?? new Error('The inspector did not answer')
  return outcome.result as Result
}

/** The live object in one of a function's internal slots. */
function internalSlot(fn: unknown, name: '[[Scopes]]' | '[[BoundThis]]'): unknown {
  // Jest gives modules a global of their own, while the inspector evaluates in the real one.
  const realGlobal = runInThisContext('globalThis') as Record<string, unknown>
  const exchange: { fn: unknown; found?: unknown } = { fn }
  let session: Session | undefined
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)()
    session.connect()
    realGlobal[SLOT] = exchange
    const { objectId } = post<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', {
      expression: `${SLOT}.fn`,
    }).result
    const { internalProperties } = post<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
      objectId,
      ownProperties: true,
    })
    const slotId = internalProperties?.find((property) => property.name === name)?.value?.objectId
    if (!slotId) return undefined
    // Handing the object over whole spares the inspector from describing each variable in it.
    post(session, 'Runtime.callFunctionOn', {
      objectId: slotId,
      functionDeclaration: `function () { ${SLOT}.found = this }`,
    })
    return exchange.found
  } catch {
    return undefined
  } finally {
    delete realGlobal[SLOT]
    session?.disconnect()
  }
}

/** Variables that a function closes over, each from the innermost scope that has it. */
export function closureVariables<Name extends string>(
  fn: unknown,
  ...names: Name[]
): Partial<Record<Name, unknown>> {
  // V8's list has lost its prototype.
  const all = Array.from(
    (internalSlot(fn, '[[Scopes]]') ?? []) as ArrayLike<{ description: string; object?: object }>,
  )
  const scopes = all.flatMap(({ description, object }) => (object && description !== 'Global' ? object : []))
  const valueOf = (name: Name): unknown =>
    Reflect.get(scopes.find((scope) => Object.hasOwn(scope, name)) ?? Object.create(null), name)
  return Object.fromEntries(names.map((name) => [name, valueOf(name)])) as Record<Name, unknown>
}

/** The `this` that a function was bound to. */
export const boundThis = (fn: unknown): unknown => internalSlot(fn, '[[BoundThis]]')
