import { memoByObject } from '../../util/lazy'
import { bySymbol } from '../../util/values'

// These shapes hold for awilix 10 to 14.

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

/** Returns the container and its ancestors, which a scope stores under a private symbol. */
export const familyOf = memoByObject(
  (container: Container) => (bySymbol(container, 'familyTree') as Container[] | undefined) ?? [container],
)

/** Singletons are cached in the root container. */
export function isCached(container: Container, name: Name): boolean {
  return familyOf(container).some(({ cache }) => cache.has(name))
}
