import { bySymbol } from '../../util/values'

// Holds for awilix 10 to 14.

export type Name = string | symbol

export interface Resolver {
  resolve(container: unknown): unknown
  lifetime?: string
  injectionMode?: string
  injector?: unknown
}

export interface Container {
  options: { injectionMode?: string }
  cache: Map<Name, unknown>
  registrations: Record<Name, Resolver>
  getRegistration(name: Name): Resolver | null
  register(...args: unknown[]): unknown
}

/** Singletons are cached in the root container, which a scope knows only by a private symbol. */
export function isCached(container: Container, name: Name): boolean {
  const family = (bySymbol(container, 'familyTree') as Container[] | undefined) ?? [container]
  return family.some(({ cache }) => cache.has(name))
}
