import { internalSlots } from './inspector'

/** The variables of each scope that a function closes over, innermost first. */
export function closureScopes(fn: unknown): object[] {
  // V8's list has lost its prototype.
  const all = Array.from(
    (internalSlots(fn, '[[Scopes]]')[0] ?? []) as ArrayLike<{ description: string; object?: object }>,
  )
  return all.flatMap(({ description, object }) => (object && description !== 'Global' ? object : []))
}

/** For libraries that keep what we need only in a closure. */
export function closureVariables<Name extends string>(
  fn: unknown,
  ...names: Name[]
): Partial<Record<Name, unknown>> {
  const scopes = closureScopes(fn)
  const valueOf = (name: Name): unknown =>
    Reflect.get(scopes.find((scope) => Object.hasOwn(scope, name)) ?? Object.create(null), name)
  return Object.fromEntries(names.map((name) => [name, valueOf(name)])) as Record<Name, unknown>
}
