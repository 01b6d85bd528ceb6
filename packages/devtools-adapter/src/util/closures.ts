import type { Runtime, Session } from 'node:inspector'
import { runInThisContext } from 'node:vm'

// Some libraries keep what we need only in closures. An in-process inspector session reads those
// without opening a port or running app code. Where there is no inspector, every read is `undefined`.

const SLOT = '__kickscopeInspect'

type Properties = Runtime.GetPropertiesReturnType

interface Inspection {
  /** The inspected function's own properties and internal slots. */
  subject: Properties
  properties(object: Runtime.RemoteObject): Properties
  /** The live value behind a remote handle. */
  valueOf(object: Runtime.RemoteObject): unknown
}

function post<Result>(session: Session, method: string, params: object): Result {
  let outcome: { error: Error | null; result: unknown } | undefined
  // A session on its own thread answers before `post` returns.
  session.post(method, params, (error, result) => (outcome = { error, result }))
  if (!outcome || outcome.error) throw outcome?.error ?? new Error('The inspector did not answer')
  return outcome.result as Result
}

function inspectFunction<T>(fn: unknown, read: (inspection: Inspection) => T): T | undefined {
  // Jest gives modules a global of their own, while the inspector evaluates in the real one.
  const realGlobal = runInThisContext('globalThis') as Record<string, unknown>
  const slot: { value: unknown } = { value: fn }
  let opened: Session | undefined
  try {
    const session = (opened = new (process.getBuiltinModule('node:inspector').Session)())
    session.connect()
    realGlobal[SLOT] = slot
    const properties = ({ objectId }: Runtime.RemoteObject): Properties =>
      post(session, 'Runtime.getProperties', { objectId, ownProperties: true })
    const { result } = post<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', {
      expression: `${SLOT}.value`,
    })
    return read({
      subject: properties(result),
      properties,
      valueOf({ objectId, value }) {
        if (!objectId) return value
        post(session, 'Runtime.callFunctionOn', {
          objectId: result.objectId,
          functionDeclaration: `function (value) { ${SLOT}.value = value }`,
          arguments: [{ objectId }],
        })
        return slot.value === fn ? undefined : slot.value
      },
    })
  } catch {
    return undefined
  } finally {
    delete realGlobal[SLOT]
    opened?.disconnect()
  }
}

const internalSlot = (properties: Properties, name: string): Runtime.RemoteObject | undefined =>
  properties.internalProperties?.find((property) => property.name === name)?.value

/** Variables that a function closes over, each from the innermost scope that has it. */
export function closureVariables<Name extends string>(
  fn: unknown,
  ...names: Name[]
): Partial<Record<Name, unknown>> {
  const found: Partial<Record<Name, unknown>> = {}
  inspectFunction(fn, ({ subject, properties, valueOf }) => {
    const scopes = internalSlot(subject, '[[Scopes]]')
    for (const { value: scope } of scopes ? properties(scopes).result : []) {
      if (!scope?.objectId || scope.description === 'Global') continue
      for (const { name, value } of properties(scope).result) {
        if (value && names.includes(name as Name) && !(name in found)) found[name as Name] = valueOf(value)
      }
      if (names.every((name) => name in found)) return
    }
  })
  return found
}

/** The `this` that a function was bound to. */
export function boundThis(fn: unknown): unknown {
  return inspectFunction(fn, ({ subject, valueOf }) => {
    const target = internalSlot(subject, '[[BoundThis]]')
    return target && valueOf(target)
  })
}
