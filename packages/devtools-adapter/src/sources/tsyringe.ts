import type { Scope, Source } from '@kickscope/kit/protocol'
import { disposeAll, type Dispose } from '../util/dispose'
import { metadata, ownMetadata } from '../util/metadata'
import { patchMethod } from '../util/patch'
import { hasMethods, isObject, tokenName } from '../util/values'
import { kindFromNames } from './kind'
import { toRegistrations, type Provider } from './provider-graph'
import { noteResolve, type ResolveStats } from './resolve-stats'
import { wrongArgument } from './wrong-argument'
import { definedBy } from '../locations/defined-by'

// Holds for tsyringe 4.

interface Entry {
  /** Shared with the copies that child containers make. */
  provider: { useClass?: unknown; useValue?: unknown; useToken?: unknown; useFactory?: unknown }
  options: { lifecycle: number }
  instance?: unknown
}

interface Container {
  _registry: { entries(): Iterable<[unknown, Entry[]]> }
  parent?: Container
  isRegistered(token: unknown, recursive: boolean): boolean
  resolve(token: unknown, ...rest: unknown[]): unknown
  resolveRegistration(entry: Entry, context: unknown): unknown
  createChildContainer(): Container
}

interface Usage {
  stats: ResolveStats
  built: boolean
  builtEarlier: boolean
  /** Providers resolved while it was being built, which is all that is known of a factory's needs. */
  needs: Set<object>
}

/** By the `Lifecycle` enum. */
const SCOPES: Scope[] = ['transient', 'singleton', 'request', 'request']
/** Classes that are resolved without being registered. */
const MAX_IMPLICIT_CLASSES = 10_000

/** `delay(() => Class)` as the class. */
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

function watchResolves(root: Container, usages: WeakMap<object, Usage>, implicit: Set<object>): Dispose {
  let building: Usage | undefined
  let watching = true

  function observe(id: object, cached: boolean, resolve: () => unknown): unknown {
    const usage = usages.get(id) ?? { stats: {}, built: false, builtEarlier: cached, needs: new Set() }
    usages.set(id, usage)
    noteResolve(usage.stats, usage.builtEarlier)
    const parent = building
    const start = performance.now()
    parent?.needs.add(id)
    building = usage
    try {
      const instance = resolve()
      usage.built = true
      if (!cached) usage.stats.resolveDurationMs = performance.now() - start
      return instance
    } finally {
      building = parent
    }
  }

  const instrument = (container: Container): Dispose =>
    disposeAll(
      patchMethod(container, 'resolveRegistration', (original) => (entry, context) => {
        const resolve = (): unknown => original.call(container, entry, context)
        const inContext = (context as { scopedResolutions?: Map<Entry, unknown> }).scopedResolutions?.has(
          entry,
        )
        return watching ? observe(entry.provider, Boolean(entry.instance ?? inContext), resolve) : resolve()
      }),
      patchMethod(container, 'resolve', (original) => (token, ...rest) => {
        const resolve = (): unknown => original.call(container, token, ...rest)
        if (!watching || typeof token !== 'function' || container.isRegistered(token, true)) return resolve()
        if (implicit.size < MAX_IMPLICIT_CLASSES) implicit.add(token)
        return observe(token, false, resolve)
      }),
      // Children are often made per request, so they are not kept: their hooks go quiet instead.
      patchMethod(container, 'createChildContainer', (original) => () => {
        const child = original.call(container)
        if (watching) instrument(child)
        return child
      }),
    )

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
  usages: WeakMap<object, Usage>,
  implicit: Set<object>,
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
    if (entries) return entries.slice(multiple ? 0 : -1).map(({ provider }) => provider)
    if (typeof token !== 'function') return isOptional ? [] : [tokenName(token)]
    unregistered.add(token)
    return [token]
  }

  function add(id: object, token: unknown, { provider, options, instance }: Entry): void {
    const usage = usages.get(id)
    const type = undelay(provider.useClass)
    const isValue = 'useValue' in provider
    const form = isValue ? 'value' : provider.useToken ? 'alias' : provider.useFactory ? 'factory' : 'class'
    const declared = provider.useToken ? [{ token: provider.useToken }] : parametersOf(type)
    providers.set(id, {
      name: tokenName(token),
      qualifier: type ? tokenName(type) : undefined,
      scope: isValue ? 'singleton' : (SCOPES[options.lifecycle] ?? 'transient'),
      kind: form === 'alias' ? form : kindFromNames([tokenName(token), type ? tokenName(type) : ''], form),
      instantiated: isValue || instance !== undefined || (options.lifecycle !== 1 && usage?.built === true),
      needs: [...declared.flatMap(lookUp), ...(usage?.needs ?? [])],
      ...definedBy(type ?? provider.useFactory),
      ...(usage?.stats ?? (instance === undefined && { resolveCount: 0 })),
    })
  }

  for (const [token, entries] of byToken) for (const entry of entries) add(entry.provider, token, entry)
  for (const type of unregistered) {
    if (!byToken.has(type)) add(type, type, { provider: { useClass: type }, options: { lifecycle: 0 } })
  }
  return providers
}

/** The registrations of a tsyringe container. Looking at them never builds anything. */
export function tsyringeSource(container: object): Source {
  if (!hasMethods(container, 'resolve', 'isRegistered', 'createChildContainer')) {
    throw wrongArgument('tsyringeSource', "tsyringe's container", container)
  }
  const tsyringe = container as Container
  const usages = new WeakMap<object, Usage>()
  const implicit = new Set<object>()
  return {
    name: 'tsyringe',
    observe() {
      if (!hasMethods(tsyringe, 'resolveRegistration') || !hasMethods(tsyringe._registry, 'entries')) {
        throw new Error('unsupported version of tsyringe')
      }
      return watchResolves(tsyringe, usages, implicit)
    },
    registrations: () => toRegistrations(listProviders(tsyringe, usages, implicit)),
  }
}
