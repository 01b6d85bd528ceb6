import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { isObject } from '../../util/values'
import { noteResolve, type ResolveStats } from '../resolve-stats'
import { isCached, type Container, type Name, type Resolver } from './shapes'

export interface Watched {
  name: Name
  /** The resolver's own function and lifetime; reading them here is not counted as a resolve. */
  resolve: Resolver['resolve']
  lifetime: string | undefined
  stats: ResolveStats
  built: boolean
  /** What was resolved while it was being built. */
  seenDependencies: Set<Name>
  /** One resolver under several names: its resolves cannot be told apart. */
  shared: boolean
}

export interface Watcher {
  /** Starts on a resolver that it has not met. */
  watch(name: Name, resolver: Resolver): Watched
  stop: Dispose
}

/** Counts resolves on the resolver objects, which a container shares with all its scopes. */
export function watchContainer(container: Container): Watcher {
  const watching = new WeakMap<Resolver, { watched: Watched; undo: Dispose }>()
  let building: Watched | undefined

  function hook(resolver: Resolver, watched: Watched): Dispose {
    const builtEarlier = isCached(container, watched.name)
    const own = Object.getOwnPropertyDescriptor(resolver, 'lifetime')
    // The container reads `lifetime` once per resolve: the only trace that a cache hit leaves.
    Object.defineProperty(resolver, 'lifetime', {
      configurable: true,
      enumerable: own !== undefined,
      get() {
        noteResolve(watched.stats, builtEarlier)
        if (!watched.shared) building?.seenDependencies.add(watched.name)
        return watched.lifetime
      },
      set: (lifetime: string) => (watched.lifetime = lifetime),
    })
    const unpatch = patchMethod(
      resolver,
      'resolve',
      (original) =>
        function (this: Resolver, scope) {
          // A resolver derived with `.singleton()` and the like carries a copy of this function.
          if (this !== resolver) return original.call(this, scope)
          const parent = building
          const start = performance.now()
          building = watched
          try {
            const instance = original.call(this, scope)
            watched.built = true
            watched.stats.resolveDurationMs = performance.now() - start
            return instance
          } finally {
            building = parent
          }
        },
    )
    return disposeAll(unpatch, () => {
      if (own)
        Object.defineProperty(resolver, 'lifetime', {
          ...own,
          ...('value' in own && { value: watched.lifetime }),
        })
      else delete resolver.lifetime
    })
  }

  function watch(name: Name, resolver: Resolver): Watched {
    const known = watching.get(resolver)?.watched
    if (known) {
      known.shared ||= known.name !== name
      return known
    }
    const hookable = Object.isExtensible(resolver)
    const watched: Watched = {
      name,
      resolve: resolver.resolve,
      lifetime: resolver.lifetime,
      stats: hookable && !isCached(container, name) ? { resolveCount: 0 } : {},
      built: false,
      seenDependencies: new Set(),
      shared: false,
    }
    watching.set(resolver, { watched, undo: hookable ? hook(resolver, watched) : () => {} })
    return watched
  }

  function watchAll(names: Name[]): void {
    for (const name of names) {
      const resolver = container.getRegistration(name)
      if (isObject(resolver)) watch(name, resolver)
    }
  }

  watchAll(Reflect.ownKeys(container.registrations))
  const unpatch = patchMethod(container, 'register', (original) => (...args) => {
    const result = original.apply(container, args)
    watchAll(isObject(args[0]) ? Reflect.ownKeys(args[0]) : [args[0] as Name])
    return result
  })

  return {
    watch,
    stop() {
      unpatch()
      const { registrations } = container
      for (const name of Reflect.ownKeys(registrations)) watching.get(registrations[name] as Resolver)?.undo()
    },
  }
}
