import type { Registration } from '@kickscope/kit/protocol'
import { createNamer } from '../util/values'
import { mapSliced } from '../util/async'
import type { Supplied } from '../contracts/source'

/** Describes a provider in a container where names need not be unique. */
export interface Provider<Id> extends Omit<Registration, 'token' | 'dependencies'>, Supplied {
  name: string
  /** This distinguishes the provider from others with its name. It may be a module or a class. */
  qualifier?: string
  /** A dependency is another provider, or the name of a token that nothing provides. */
  needs: (Id | string)[]
}

/** Gives each provider a unique token. A dependency that is neither a name nor in the map is dropped. */
export function toRegistrations<Id extends object>(
  providers: Map<Id, Provider<Id>>,
): Promise<Registration[]> {
  const uses = new Map<string, number>()
  for (const { name } of providers.values()) uses.set(name, (uses.get(name) ?? 0) + 1)

  const unique = createNamer()
  const tokens = new Map<Id, string>()
  for (const [id, { name, qualifier }] of providers) {
    const qualify = qualifier && qualifier !== name && uses.get(name) !== 1
    tokens.set(id, unique(qualify ? `${name} (${qualifier})` : name))
  }

  // The spread comes last, since V8 gives each object that begins with one a hidden class of its own.
  return mapSliced(providers, ([id, { name, qualifier, needs, ...rest }]) => ({
    token: tokens.get(id) ?? name,
    dependencies: needs
      .map((need) => (typeof need === 'string' ? need : tokens.get(need)))
      .filter((token) => token !== undefined),
    ...rest,
  }))
}
