import type { Registration, Scope, Source } from '@kickscope/kit/protocol'
import { hasMethods } from '../../util/values'
import { kindFromNames } from '../kind'
import { readDefinitions, type Definition } from './definition'
import { isCached, type Container, type Name, type Resolver } from './shapes'
import type { Watched } from './resolver-hook'
import { watchContainer, type Watcher } from './watcher'
import { wrongArgument } from '../wrong-argument'
import { forEachSliced, inBatches, mapSliced } from '../../util/async'
import { DEFINED_BY, type Defined } from '../../reflection/defined-by'
import { SLOW_LISTING, SUPPLY, type Supplied } from '../../contracts/source'
import { followAliases } from '../aliases'
import { disableSilentlyOnError } from '../../util/disable-on-error'

const SCOPES: Record<string, Scope> = { SINGLETON: 'singleton', SCOPED: 'request' }
/** Reading this many resolvers for the first time takes a few milliseconds. */
const BATCH = 25

interface Entry {
  resolver: Resolver
  watched: Watched
  definition: Definition
}

function listRegistrations(container: Container, entries: Map<Name, Entry>): Promise<Registration[]> {
  function declaredDependencies({ resolver, definition }: Entry): Name[] {
    if (definition.form === 'alias') return [definition.target]
    if (!('proxy' in definition)) return []
    const mode = resolver.injectionMode ?? container.options.injectionMode
    const { required, possible } = mode === 'CLASSIC' ? definition.classic : definition.proxy
    const registered = (name: Name): boolean => entries.has(name)
    // An injector supplies names of its own, and calling it to learn which ones could build providers.
    return [...(resolver.injector ? required.filter(registered) : required), ...possible.filter(registered)]
  }

  const aliasTarget = ({ definition }: Entry): Entry | undefined =>
    definition.form === 'alias' ? entries.get(definition.target) : undefined

  return mapSliced(entries, ([name, entry]): Registration & Defined & Supplied => {
    const { definition, watched } = entry
    const real = followAliases(entry, entries.size, aliasTarget)
    const isValue = real.definition.form === 'value'
    const realName = real === entry ? name : real.watched.name
    const dependencies = new Set([...declaredDependencies(entry), ...watched.seenDependencies])
    return {
      token: String(name),
      scope: isValue ? 'singleton' : (SCOPES[real.watched.lifetime ?? ''] ?? 'transient'),
      kind:
        definition.form === 'alias'
          ? 'alias'
          : kindFromNames([String(name), 'name' in definition ? definition.name : ''], definition.form),
      instantiated:
        isValue ||
        isCached(container, realName) ||
        (real.watched.lifetime !== 'SINGLETON' && real.watched.built),
      dependencies: [...dependencies].map(String),
      [DEFINED_BY]: definition.form === 'alias' || !('target' in definition) ? undefined : definition.target,
      // A scope's values must not end up in a singleton, which awilix's strict mode enforces.
      [SUPPLY]: () => (real.watched.lifetime === 'SINGLETON' ? 'none' : 'usual'),
      ...(!watched.shared && watched.stats),
    }
  })
}

/** A cradle throws on any name that it does not know, so `hasOwn` is checked before any property is read. */
export const isAwilixContainer = (value: unknown): boolean =>
  Object.hasOwn(Object(value) as object, 'cradle') && hasMethods(value, 'register')

export function awilixSource(container: object): Source {
  if (!isAwilixContainer(container)) {
    throw wrongArgument('awilixSource', 'the result of createContainer()', container)
  }
  const awilix = container as Container
  const definitions = new WeakMap<object, Definition>()
  let watcher: Watcher | undefined

  return {
    name: 'awilix',
    ...{ [SLOW_LISTING]: true },

    observe(disableOnError = disableSilentlyOnError()) {
      if (!hasMethods(awilix, 'getRegistration')) throw new Error('unsupported version of awilix')
      watcher = watchContainer(awilix, disableOnError)
      return () => {
        watcher?.stop()
        watcher = undefined
      }
    },

    async registrations() {
      if (!watcher) return []
      const { watch } = watcher
      const { registrations } = awilix
      const entries = new Map<Name, Entry>()
      await forEachSliced(inBatches(Reflect.ownKeys(registrations), BATCH), (names) => {
        const batch = names.map((name) => {
          const resolver = registrations[name] as Resolver
          return { name, resolver, watched: watch(name, resolver) }
        })
        const unread = batch
          .map(({ watched }) => watched.resolve)
          .filter((resolve) => !definitions.has(resolve))
        readDefinitions(unread).forEach((definition, index) => definitions.set(unread[index]!, definition))
        for (const { name, resolver, watched } of batch)
          entries.set(name, { resolver, watched, definition: definitions.get(watched.resolve)! })
      })
      return listRegistrations(awilix, entries)
    },
  }
}
