import { internalSlots, slotOfEach } from './inspector'

type Variables<Name extends string> = Partial<Record<Name, unknown>>

function toScopes(list: unknown): object[] {
  // V8's list has no prototype, so it is copied into a real array.
  const all = Array.from((list ?? []) as ArrayLike<{ description: string; object?: object }>)
  return all.flatMap(({ description, object }) => (object && description !== 'Global' ? object : []))
}

function pick<Name extends string>(scopes: object[], names: Name[]): Variables<Name> {
  const valueOf = (name: Name): unknown =>
    Reflect.get(scopes.find((scope) => Object.hasOwn(scope, name)) ?? Object.create(null), name)
  return Object.fromEntries(names.map((name) => [name, valueOf(name)])) as Variables<Name>
}

/** Returns the variables of each scope that a function closes over, innermost first. */
export const closureScopes = (fn: unknown): object[] => toScopes(internalSlots(fn, '[[Scopes]]')[0])

/** Reads variables from a function's closure, for libraries that expose them nowhere else. */
export const closureVariables = <Name extends string>(fn: unknown, ...names: Name[]): Variables<Name> =>
  pick(closureScopes(fn), names)

/** Reads the same variables from several functions' closures, which is faster than one at a time. */
export function closureVariablesOfEach<Name extends string>(
  functions: object[],
  ...names: Name[]
): Map<unknown, Variables<Name>> {
  const lists = slotOfEach(functions, '[[Scopes]]')
  return new Map(functions.map((fn, index) => [fn, pick(toScopes(lists[index]), names)]))
}
