import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { noteResolve, type ResolveStats } from '../resolve-stats'
import type { Name, Resolver } from './shapes'
import { createBuildClock } from '../build-clock'

export interface Watched {
  name: Name
  /**
   * These are the resolver's original function and lifetime. Reading them here does not count as a resolve.
   */
  resolve: Resolver['resolve']
  lifetime: string | undefined
  stats: ResolveStats
  built: boolean
  /** These names were resolved while the provider was being built. */
  seenDependencies: Set<Name>
  /** The resolver is registered under several names, so its resolves cannot be attributed to one. */
  shared: boolean
}

interface Hook {
  resolve: Resolver['resolve']
  lifetime: string | undefined
  /** There is one observer for each source that lists the resolver, such as a container's and its scope's. */
  observers: Set<Observer>
  undo: Dispose
}

export interface Observer {
  watched: Watched
  builtEarlier: boolean
  /** Holds the provider that the source's container is building. */
  current: { building?: Watched }
}

const timeBuild = createBuildClock()
const hooks = new WeakMap<Resolver, Hook>()
/** A resolver derived with `.singleton()` or the like has a copy of its base's patched function. */
const unwrapped = new WeakMap<Resolver['resolve'], Resolver['resolve']>()

function build(observers: Observer[], resolve: () => unknown): unknown {
  const parents = observers.map(({ current }) => current.building)
  for (const { current, watched } of observers) current.building = watched
  try {
    return timeBuild(resolve, (ownMs) => {
      for (const { watched } of observers) {
        watched.built = true
        watched.stats.resolveDurationMs = ownMs
      }
    })
  } finally {
    observers.forEach(({ current }, index) => (current.building = parents[index]))
  }
}

function createHook(resolver: Resolver): Hook {
  const hook: Hook = {
    resolve: unwrapped.get(resolver.resolve) ?? resolver.resolve,
    lifetime: resolver.lifetime,
    observers: new Set(),
    undo: () => {},
  }
  if (!Object.isExtensible(resolver)) return hook

  const descriptor = Object.getOwnPropertyDescriptor(resolver, 'lifetime')
  // The container reads `lifetime` once per resolve, which is the only trace that a cache hit leaves.
  Object.defineProperty(resolver, 'lifetime', {
    configurable: true,
    enumerable: descriptor !== undefined,
    get() {
      for (const { watched, builtEarlier, current } of hook.observers) {
        noteResolve(watched.stats, builtEarlier)
        if (!watched.shared) current.building?.seenDependencies.add(watched.name)
      }
      return hook.lifetime
    },
    set(lifetime: string) {
      hook.lifetime = lifetime
      for (const { watched } of hook.observers) watched.lifetime = lifetime
    },
  })
  const unpatch = patchMethod(
    resolver,
    'resolve',
    (original) =>
      function (this: Resolver, scope) {
        if (this !== resolver) return original.call(this, scope)
        return build([...hook.observers], () => original.call(this, scope))
      },
  )
  unwrapped.set(resolver.resolve, hook.resolve)
  const restore = disposeAll(unpatch, () => {
    if (descriptor)
      Object.defineProperty(resolver, 'lifetime', {
        ...descriptor,
        ...('value' in descriptor && { value: hook.lifetime }),
      })
    else delete resolver.lifetime
  })
  // A resolver that has since been frozen cannot be restored, but without observers the hook does nothing.
  hook.undo = () => {
    if (!Object.isSealed(resolver)) restore()
  }
  return hook
}

export function observe(
  resolver: Resolver,
  name: Name,
  builtEarlier: boolean,
  current: Observer['current'],
): { watched: Watched; undo: Dispose } {
  const hook = hooks.get(resolver) ?? createHook(resolver)
  hooks.set(resolver, hook)
  const watched: Watched = {
    name,
    resolve: hook.resolve,
    lifetime: hook.lifetime,
    stats: Object.isExtensible(resolver) && !builtEarlier ? { resolveCount: 0 } : {},
    built: false,
    seenDependencies: new Set(),
    shared: false,
  }
  const observer = { watched, builtEarlier, current }
  hook.observers.add(observer)
  return {
    watched,
    undo() {
      if (!hook.observers.delete(observer) || hook.observers.size > 0) return
      hook.undo()
      hooks.delete(resolver)
    },
  }
}
