import type { Source } from '@kickscope/kit/protocol'
import { definedBy } from '../contracts/defined-by'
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

// Holds for TypeDI 0.10.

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

/** What `@Inject` leaves, on a class for a parameter and on a prototype for a property. */
interface Handler {
  object: object
  index?: number
  value(container: object): unknown
}

interface Container {
  globalInstance: Instance
  /** Those of `Container.of(id)`. */
  instances: Instance[]
  handlers: Handler[]
}

interface Need {
  id: unknown
  many?: true
}

const PRIMITIVES = /^(string|boolean|number|object)$/i

const isEmpty = ({ value }: Service): boolean =>
  typeof value === 'symbol' && value.description === 'EMPTY_VALUE'

const nameOf = (id: unknown): string =>
  typeof id === 'object' && isObject(id) ? String(id.name ?? 'Token') : tokenName(id)

/** TypeDI's own handlers only ask the container that they are given. Another library's may do anything. */
function needsOf(handler: Handler): Need[] {
  if (!textOf(handler.value).includes('lazyType()')) return []
  try {
    return [
      handler.value({
        get: (id: unknown) => ({ id }),
        getMany: (id: unknown) => ({ id, many: true }),
      }) as Need,
    ]
  } catch {
    return []
  }
}

function declaredNeeds({ type, factory }: Service, handlersOn: Map<unknown, Handler[]>): Need[] {
  const lineage: object[] = []
  for (let at: unknown = type?.prototype; isObject(at); at = Object.getPrototypeOf(at)) lineage.push(at)
  const ofProperties = lineage.flatMap((prototype) => handlersOn.get(prototype) ?? []).flatMap(needsOf)
  if (!type || factory) return ofProperties
  const injected = [type, Object.getPrototypeOf(type)].flatMap((each) => handlersOn.get(each) ?? [])
  const ofParameters = (metadata<unknown[]>('design:paramtypes', type) ?? []).flatMap((id, at): Need[] => {
    const handler = injected.find(({ index }) => index === at)
    return handler ? needsOf(handler) : id && !PRIMITIVES.test(nameOf(id)) ? [{ id }] : []
  })
  return [...ofParameters, ...ofProperties]
}

export const isTypediContainer = (value: unknown): boolean =>
  hasMethods(value, 'of', 'registerHandler') &&
  hasMethods((value as Container).globalInstance, 'getServiceValue')

/** The services of TypeDI's global container. Looking at them never builds anything. */
export function typediSource(container: object): Source {
  if (!isTypediContainer(container))
    throw wrongArgument('typediSource', "TypeDI's Container class", container)
  const typedi = container as Container
  const global = typedi.globalInstance
  const usageOf = memoByObject((service: Service) => ({
    stats: {} as ResolveStats,
    builtEarlier: !isEmpty(service),
    isBuilt: false,
    /** What its factory has asked for. */
    asked: new Set<Service>(),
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
      const { stats, isBuilt, asked } = usageOf(service)
      const declared = declaredNeeds(service, handlersOn).flatMap(
        (need): (Service | string)[] =>
          byId.get(need.id)?.slice(0, need.many ? undefined : 1) ?? (need.many ? [] : [nameOf(need.id)]),
      )
      const qualifier = type ? nameOf(type) : undefined
      return {
        name: nameOf(id),
        qualifier,
        scope: transient ? 'transient' : 'singleton',
        kind: kindFromNames([nameOf(id), qualifier], factory ? 'factory' : type ? 'class' : 'value'),
        instantiated: !isEmpty(service) || (Boolean(transient) && isBuilt) || inScopes.has(id),
        needs: [...declared, ...asked],
        [SUPPLY]: () => (typedi.instances.length > 0 ? 'usual' : 'possible'),
        ...definedBy(type ?? factory),
        // What a container of `Container.of(id)` resolves is not counted.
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
      const note = disableOnError((service: Service) => {
        const usage = usageOf(service)
        const asker = building.at(-1)
        noteResolve(usage.stats, usage.builtEarlier)
        if (asker?.factory) usageOf(asker).asked.add(service)
        return isEmpty(service) ? usage : undefined
      })
      return patchMethod(global, 'getServiceValue', (original) => (service) => {
        const usage = note(service)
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
