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
  const key = Object.getOwnPropertySymbols(container).find(({ description }) => description === 'familyTree')
  const family = key ? (Reflect.get(container, key) as Container[]) : [container]
  return family.some(({ cache }) => cache.has(name))
}
