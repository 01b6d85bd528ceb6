import { internalSlots, scopeListsOf } from './inspector'

type Variables<Name extends string> = Partial<Record<Name, unknown>>

function toScopes(list: unknown): object[] {
  // V8's list has lost its prototype.
  const all = Array.from((list ?? []) as ArrayLike<{ description: string; object?: object }>)
  return all.flatMap(({ description, object }) => (object && description !== 'Global' ? object : []))
}

function pick<Name extends string>(scopes: object[], names: Name[]): Variables<Name> {
  const valueOf = (name: Name): unknown =>
    Reflect.get(scopes.find((scope) => Object.hasOwn(scope, name)) ?? Object.create(null), name)
  return Object.fromEntries(names.map((name) => [name, valueOf(name)])) as Variables<Name>
}

/** The variables of each scope that a function closes over, innermost first. */
export const closureScopes = (fn: unknown): object[] => toScopes(internalSlots(fn, '[[Scopes]]')[0])

/** For libraries that keep what we need only in a closure. */
export const closureVariables = <Name extends string>(fn: unknown, ...names: Name[]): Variables<Name> =>
  pick(closureScopes(fn), names)

/** The same for several functions at once, which is quicker. */
export function closureVariablesOfEach<Name extends string>(
  functions: object[],
  ...names: Name[]
): Map<unknown, Variables<Name>> {
  const lists = functions.length > 0 ? scopeListsOf(functions) : []
  return new Map(functions.map((fn, at) => [fn, pick(toScopes(lists[at]), names)]))
}
