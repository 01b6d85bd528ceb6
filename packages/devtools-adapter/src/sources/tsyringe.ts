import type { Scope, Source } from '@kickscope/kit/protocol'
import { disposeAll, type Dispose } from '../util/dispose'
import { metadata, ownMetadata } from '../reflection/metadata'
import { patchMethod } from '../util/patch'
import { hasMethods, isObject, tokenName } from '../util/values'
import { kindFromNames } from './kind'
import { toRegistrations, type Provider } from './provider-graph'
import { noteResolve, type ResolveStats } from './resolve-stats'
import { wrongArgument } from './wrong-argument'
import { definedBy } from '../reflection/defined-by'
import { followAliases } from './aliases'
import { SUPPLY } from '../contracts/source'
import { disableSilentlyOnError, type DisableOnError } from '../util/disable-on-error'
import { createBuildClock } from './build-clock'

// These shapes hold for tsyringe 4.

interface Entry {
  /** The provider object is shared with the copies that child containers make. */
  provider: { useClass?: unknown; useValue?: unknown; useToken?: unknown; useFactory?: unknown }
  options: { lifecycle: number }
  instance?: unknown
}

interface Container {
  _registry: { entries(): Iterable<[unknown, Entry[]]> }
  parent?: Container
  isRegistered(token: unknown, recursive: boolean): boolean
  resolve(token: unknown, ...rest: unknown[]): unknown
  resolveAll(token: unknown, ...rest: unknown[]): unknown
  resolveRegistration(entry: Entry, context: unknown): unknown
  createChildContainer(): Container
}

interface Usage {
  stats: ResolveStats
  built: boolean
  builtEarlier: boolean
  /**
   * These tokens were resolved while the provider was being built, which is all that is known of a factory's
   * dependencies. The value says whether `resolveAll` was used. Only tokens are stored, because a request's
   * child container has its own providers, which would keep the request in memory.
   */
  needs: Map<unknown, boolean>
}

interface Seen {
  usages: WeakMap<object, Usage>
  /** These classes were resolved without being registered. */
  implicit: Set<object>
  /** These classes were resolved from a registration, which may be a child container's. */
  registered: WeakSet<object>
}

/** The index is a value of tsyringe's `Lifecycle` enum. */
const SCOPES: Scope[] = ['transient', 'singleton', 'request', 'request']
const MAX_IMPLICIT_CLASSES = 10_000
/** An app may create new tokens for each request. */
const MAX_SEEN_DEPENDENCIES = 200

/** Unwraps `delay(() => Class)` to the class. */
const undelay = (token: unknown): unknown =>
  hasMethods(token, 'wrap', 'createProxy') ? (token as { wrap(): unknown }).wrap() : token

function parametersOf(type: unknown): { token: unknown; multiple?: unknown; isOptional?: unknown }[] {
  if (typeof type !== 'function') return []
  const declared = metadata<unknown[]>('design:paramtypes', type) ?? []
  return Object.values(Object.assign([...declared], ownMetadata<object>('injectionTokens', type))).flatMap(
    (parameter) =>
      typeof parameter === 'object' && isObject(parameter) && 'token' in parameter
        ? [
            { ...parameter, token: parameter.token },
            ...(parameter.transform ? [{ token: parameter.transform }] : []),
          ]
        : { token: parameter },
  )
}

function watchResolves(
  root: Container,
  { usages, implicit, registered }: Seen,
  disableOnError: DisableOnError,
): Dispose {
  const timeBuild = createBuildClock()
  let building: Usage | undefined
  let watching = true

  function observe(id: object, cached: boolean, resolve: () => unknown): unknown {
    const usage: Usage = usages.get(id) ?? { stats: {}, built: false, builtEarlier: cached, needs: new Map() }
    usages.set(id, usage)
    noteResolve(usage.stats, usage.builtEarlier)
    const parent = building
    building = usage
    try {
      return timeBuild(resolve, (ownMs) => {
        usage.built = true
        if (!cached) usage.stats.resolveDurationMs = ownMs
      })
    } finally {
      building = parent
    }
  }

  const noteDependency = disableOnError((container: Container, token: unknown, multiple: boolean) => {
    if (!building || building.needs.size >= MAX_SEEN_DEPENDENCIES) return
    if (typeof token === 'function' || container.isRegistered(token, true))
      building.needs.set(token, multiple || building.needs.get(token) === true)
  })

  const isCached = disableOnError((entry: Entry, context: unknown): boolean => {
    if (!isObject(entry.provider)) throw new Error('a registration has no provider')
    return Boolean(
      entry.instance ??
      (context as { scopedResolutions?: Map<Entry, unknown> }).scopedResolutions?.has(entry),
    )
  })

  /** Records a class that is being resolved, and returns whether it has no registration. */
  const noteClass = disableOnError((container: Container, type: object): boolean => {
    if (container.isRegistered(type, true)) {
      registered.add(type)
      return false
    }
    if (implicit.size < MAX_IMPLICIT_CLASSES) implicit.add(type)
    return true
  })

  const instrumentChild: (child: Container) => unknown = disableOnError(instrument)

  function instrument(container: Container): Dispose {
    return disposeAll(
      patchMethod(container, 'resolveRegistration', (original) => (entry, context) => {
        const resolve = (): unknown => original.call(container, entry, context)
        const cached = watching ? isCached(entry, context) : undefined
        return cached === undefined ? resolve() : observe(entry.provider, cached, resolve)
      }),
      patchMethod(container, 'resolve', (original) => (token, ...rest) => {
        const resolve = (): unknown => original.call(container, token, ...rest)
        noteDependency(container, token, false)
        const isImplicit = watching && typeof token === 'function' && noteClass(container, token)
        return isImplicit ? observe(token, false, resolve) : resolve()
      }),
      patchMethod(container, 'resolveAll', (original) => (token, ...rest) => {
        noteDependency(container, token, true)
        return original.call(container, token, ...rest)
      }),
      // Children are often created per request, so they are not stored for unpatching. Their hooks check
      // `watching` instead.
      patchMethod(container, 'createChildContainer', (original) => () => {
        const child = original.call(container)
        if (watching) instrumentChild(child)
        return child
      }),
    )
  }

  return disposeAll(instrument(root), () => (watching = false))
}

/** A child's own registrations hide its parent's. */
function entriesByToken(container: Container | undefined): Map<unknown, Entry[]> {
  if (!container) return new Map()
  const own = [...container._registry.entries()].filter(([, entries]) => entries.length > 0)
  return new Map([...entriesByToken(container.parent), ...own])
}

function listProviders(
  container: Container,
  { usages, implicit, registered }: Seen,
): Map<object, Provider<object>> {
  const byToken = entriesByToken(container)
  const providers = new Map<object, Provider<object>>()
  const unregistered = new Set(implicit)

  function lookUp({
    token: given,
    multiple,
    isOptional,
  }: ReturnType<typeof parametersOf>[number]): (object | string)[] {
    const token = undelay(given)
    const entries = byToken.get(token)
    if (entries) return entries.slice(multiple ? 0 : -1)
    if (typeof token !== 'function') return isOptional ? [] : [tokenName(token)]
    if (registered.has(token) && !implicit.has(token)) return [tokenName(token)]
    unregistered.add(token)
    return [token]
  }

  const uses = new Map<object, number>()
  for (const { provider } of [...byToken.values()].flat()) uses.set(provider, (uses.get(provider) ?? 0) + 1)
  /** If several tokens share a provider object, its resolves cannot be attributed to one. */
  const isShared = (provider: object): boolean => (uses.get(provider) ?? 0) > 1

  /** An alias is followed only if it has no lifecycle of its own. */
  const aliasTarget = ({ options, provider }: Entry): Entry | undefined =>
    options.lifecycle === 0 && provider.useToken ? byToken.get(provider.useToken)?.at(-1) : undefined

  function add(id: object, token: unknown, entry: Entry, usage: Usage | undefined): void {
    const { provider, instance } = entry
    const real = followAliases(entry, byToken.size, aliasTarget)
    const isConstant = 'useValue' in real.provider
    const realUsage = real === entry ? usage : usages.get(real.provider)
    const built = real.options.lifecycle !== 1 && !isShared(real.provider) && realUsage?.built === true
    const seen = [...(usage?.needs ?? [])].map(([token, multiple]) => ({ token, multiple }))
    const type = undelay(provider.useClass)
    const isValue = 'useValue' in provider
    const form = isValue ? 'value' : provider.useToken ? 'alias' : provider.useFactory ? 'factory' : 'class'
    const declared = provider.useToken ? [{ token: provider.useToken }] : parametersOf(type)
    providers.set(id, {
      name: tokenName(token),
      qualifier: type ? tokenName(type) : undefined,
      scope: isConstant ? 'singleton' : (SCOPES[real.options.lifecycle] ?? 'transient'),
      kind: form === 'alias' ? form : kindFromNames([tokenName(token), type ? tokenName(type) : ''], form),
      instantiated: isConstant || real.instance !== undefined || built,
      needs: [...declared, ...seen].flatMap(lookUp),
      [SUPPLY]: () => (real.options.lifecycle === 1 ? 'possible' : 'usual'),
      ...definedBy(type ?? provider.useFactory),
      ...(!isShared(provider) && (usage?.stats ?? (instance === undefined && { resolveCount: 0 }))),
    })
  }

  for (const [token, entries] of byToken)
    for (const entry of entries) add(entry, token, entry, usages.get(entry.provider))
  for (const type of unregistered) {
    if (!byToken.has(type))
      add(type, type, { provider: { useClass: type }, options: { lifecycle: 0 } }, usages.get(type))
  }
  return providers
}

export const isTsyringeContainer = (value: unknown): boolean =>
  hasMethods(value, 'resolve', 'isRegistered', 'createChildContainer')

export function tsyringeSource(container: object): Source {
  if (!isTsyringeContainer(container)) {
    throw wrongArgument('tsyringeSource', "tsyringe's container", container)
  }
  const tsyringe = container as Container
  const seen: Seen = { usages: new WeakMap(), implicit: new Set(), registered: new WeakSet() }
  return {
    name: 'tsyringe',
    observe(disableOnError = disableSilentlyOnError()) {
      if (!hasMethods(tsyringe, 'resolveRegistration') || !hasMethods(tsyringe._registry, 'entries')) {
        throw new Error('unsupported version of tsyringe')
      }
      return watchResolves(tsyringe, seen, disableOnError)
    },
    registrations: () => toRegistrations(listProviders(tsyringe, seen)),
  }
}
