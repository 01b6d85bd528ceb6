import type { Source } from '@kickscope/kit/protocol'
import { definedBy } from '../reflection/defined-by'
import { SUPPLY, type OwnSource } from '../contracts/source'
import { metadata } from '../reflection/metadata'
import { disableSilentlyOnError } from '../util/disable-on-error'
import { groupBy } from '@kickscope/kit/group'
import { memoByObject } from '../util/lazy'
import { patchMethod } from '../util/patch'
import { hasMethods, isObject, textOf, tokenName } from '../util/values'
import { createBuildClock } from './build-clock'
import { kindFromNames } from './kind'
import { toRegistrations, type Provider } from './provider-graph'
import { noteResolve, type ResolveStats } from './resolve-stats'
import { wrongArgument } from './wrong-argument'

// These shapes hold for TypeDI 0.10.

type Class = { prototype: object }

interface Service {
  id: unknown
  type: Class | null
  factory?: object | [Class, string]
  value: unknown
  transient?: boolean
}

interface Instance {
  services: Service[]
  getServiceValue(service: Service): unknown
}

/** `@Inject` registers a handler, on the class for a parameter and on the prototype for a property. */
interface Handler {
  object: object
  index?: number
  value(container: object): unknown
}

interface Container {
  globalInstance: Instance
  /** These are the containers that `Container.of(id)` has created. */
  instances: Instance[]
  handlers: Handler[]
}

interface Dependency {
  id: unknown
  many?: true
}

const PRIMITIVES = /^(string|boolean|number|object)$/i

const isEmpty = ({ value }: Service): boolean =>
  typeof value === 'symbol' && value.description === 'EMPTY_VALUE'

const nameOf = (id: unknown): string =>
  typeof id === 'object' && isObject(id) ? String(id.name ?? 'Token') : tokenName(id)

/**
 * TypeDI's own handlers only query the container that they are given, so a stub is safe. Another library's
 * handler may do anything, and is not called.
 */
function dependenciesOf(handler: Handler): Dependency[] {
  if (!textOf(handler.value).includes('lazyType()')) return []
  try {
    return [
      handler.value({
        get: (id: unknown) => ({ id }),
        getMany: (id: unknown) => ({ id, many: true }),
      }) as Dependency,
    ]
  } catch {
    return []
  }
}

function declaredDependencies({ type, factory }: Service, handlersOn: Map<unknown, Handler[]>): Dependency[] {
  const lineage: object[] = []
  for (let at: unknown = type?.prototype; isObject(at); at = Object.getPrototypeOf(at)) lineage.push(at)
  const propertyDependencies = lineage
    .flatMap((prototype) => handlersOn.get(prototype) ?? [])
    .flatMap(dependenciesOf)
  if (!type || factory) return propertyDependencies
  const injected = [type, Object.getPrototypeOf(type)].flatMap((each) => handlersOn.get(each) ?? [])
  const parameterDependencies = (metadata<unknown[]>('design:paramtypes', type) ?? []).flatMap(
    (id, at): Dependency[] => {
      const handler = injected.find(({ index }) => index === at)
      return handler ? dependenciesOf(handler) : id && !PRIMITIVES.test(nameOf(id)) ? [{ id }] : []
    },
  )
  return [...parameterDependencies, ...propertyDependencies]
}

export const isTypediContainer = (value: unknown): boolean =>
  hasMethods(value, 'of', 'registerHandler') &&
  hasMethods((value as Container).globalInstance, 'getServiceValue')

export function typediSource(container: object): Source {
  if (!isTypediContainer(container))
    throw wrongArgument('typediSource', "TypeDI's Container class", container)
  const typedi = container as Container
  const global = typedi.globalInstance
  const usageOf = memoByObject((service: Service) => ({
    stats: {} as ResolveStats,
    builtEarlier: !isEmpty(service),
    isBuilt: false,
    /** These are the services that the service's factory has resolved. */
    resolvedByFactory: new Set<Service>(),
  }))

  function list(): Map<Service, Provider<Service>> {
    const byId = new Map(groupBy(global.services, ({ id }) => id))
    const handlersOn = new Map(groupBy(typedi.handlers, ({ object }) => object))
    const inScopes = new Set(
      typedi.instances.flatMap(({ services }) =>
        services.filter((each) => !isEmpty(each)).map(({ id }) => id),
      ),
    )

    function describe(service: Service): Provider<Service> {
      const { id, type, factory, transient } = service
      const { stats, isBuilt, resolvedByFactory } = usageOf(service)
      const declared = declaredDependencies(service, handlersOn).flatMap(
        (dependency): (Service | string)[] =>
          byId.get(dependency.id)?.slice(0, dependency.many ? undefined : 1) ??
          (dependency.many ? [] : [nameOf(dependency.id)]),
      )
      const qualifier = type ? nameOf(type) : undefined
      return {
        name: nameOf(id),
        qualifier,
        scope: transient ? 'transient' : 'singleton',
        kind: kindFromNames([nameOf(id), qualifier], factory ? 'factory' : type ? 'class' : 'value'),
        instantiated: !isEmpty(service) || (Boolean(transient) && isBuilt) || inScopes.has(id),
        needs: [...declared, ...resolvedByFactory],
        [SUPPLY]: () => (typedi.instances.length > 0 ? 'usual' : 'possible'),
        ...definedBy(type ?? factory),
        // Resolves in a container from `Container.of(id)` are not counted.
        ...(!inScopes.has(id) && stats),
      }
    }
    return new Map(global.services.map((service) => [service, describe(service)]))
  }

  const source: OwnSource = {
    name: 'typedi',
    registrations: () => toRegistrations(list()),
    observe(disableOnError = disableSilentlyOnError()) {
      const timeBuild = createBuildClock()
      const building: Service[] = []
      const noteUsage = disableOnError((service: Service) => {
        const usage = usageOf(service)
        const dependent = building.at(-1)
        noteResolve(usage.stats, usage.builtEarlier)
        if (dependent?.factory) usageOf(dependent).resolvedByFactory.add(service)
        return isEmpty(service) ? usage : undefined
      })
      return patchMethod(global, 'getServiceValue', (original) => (service) => {
        const usage = noteUsage(service)
        if (!usage) return original.call(global, service)
        building.push(service)
        try {
          return timeBuild(
            () => original.call(global, service),
            (ownMs) => {
              usage.isBuilt = true
              usage.stats.resolveDurationMs = ownMs
            },
          )
        } finally {
          building.pop()
        }
      })
    },
  }
  return source
}
