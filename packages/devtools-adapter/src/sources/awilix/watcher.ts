import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { isObject } from '../../util/values'
import { observe, type Observer, type Watched } from './resolver-hook'
import { familyOf, isCached, type Container, type Name, type Resolver } from './shapes'
import type { DisableOnError } from '../../util/disable-on-error'

export interface Watcher {
  /** Returns what is known of a resolver, and starts watching it if it is new. */
  watch(name: Name, resolver: Resolver): Watched
  stop: Dispose
}

/** Counts resolves on the resolver objects, which a container shares with all its scopes. */
export function watchContainer(container: Container, disableOnError: DisableOnError): Watcher {
  const watching = new Map<Resolver, { watched: Watched; undo: Dispose; names: Set<Name> }>()
  const byName = new Map<Name, Resolver>()
  const current: Observer['current'] = {}
  let stopped = false

  function release(name: Name, resolver: Resolver): void {
    const entry = watching.get(resolver)
    if (!entry?.names.delete(name) || entry.names.size > 0) return
    entry.undo()
    watching.delete(resolver)
  }

  function watch(name: Name, resolver: Resolver): Watched {
    const isCurrent = !stopped && container.getRegistration(name) === resolver
    const replaced = isCurrent && byName.get(name)
    if (replaced && replaced !== resolver) release(name, replaced)
    const entry = watching.get(resolver) ?? {
      names: new Set<Name>(),
      ...observe(resolver, name, isCached(container, name), current),
    }
    entry.watched.shared ||= entry.watched.name !== name
    entry.names.add(name)
    watching.set(resolver, entry)
    // A listing runs in time slices, between which the source may stop or the name may get another resolver.
    if (isCurrent) byName.set(name, resolver)
    else release(name, resolver)
    return entry.watched
  }

  function watchAll(names: Name[]): void {
    for (const name of names) {
      const resolver = container.getRegistration(name)
      if (isObject(resolver)) watch(name, resolver)
    }
  }

  watchAll(Reflect.ownKeys(container.registrations))
  const watchRegistered = disableOnError((given: unknown) =>
    watchAll(isObject(given) ? Reflect.ownKeys(given) : [given as Name]),
  )
  const unpatch = disposeAll(
    ...familyOf(container).map((member) =>
      patchMethod(member, 'register', (original) => (...args) => {
        const result = original.apply(member, args)
        watchRegistered(args[0])
        return result
      }),
    ),
  )

  return {
    watch,
    stop() {
      unpatch()
      stopped = true
      byName.forEach((resolver, name) => release(name, resolver))
    },
  }
}
