import { types } from 'node:util'
import { metadata, ownMetadata } from '../../reflection/metadata'
import { hasMethods, isObject } from '../../util/values'

export interface Need {
  id: unknown
  optional: boolean
  multiple: boolean
  /** It also takes the bindings of parents that a child's own hide. */
  chained?: boolean
  name: unknown
  tags: Map<unknown, unknown>
}

/** A binding, as Inversify 6, 7 and 8 have it in common. */
export interface Binding {
  /** Inversify's own object for it. */
  original: object
  id: unknown
  /** `Instance`, `ConstantValue`, `ServiceRedirection` and so on. */
  type: string
  scope: string | undefined
  implementation: unknown
  cached: boolean
  /** A parent's, which only a chained need reaches. */
  hidden?: true
  hasPostConstruct: boolean
  needs: Need[]
  /** Whether its `when…` constraint takes this need; true where that cannot be told. */
  serves(need: Need, dependent: Binding): boolean
}

export interface Bindings {
  /** All of them, the parents' included. */
  list(): Binding[]
  /** The `original` of each binding of an id that has been resolved. */
  of(id: unknown): Iterable<object>
  /** What any container, a child too, asks for the bindings of an id while it plans a resolve. */
  table(): { get(id: unknown): unknown }
}

/** `new LazyServiceIdentifier(() => id)` as the id. */
const unwrap = (id: unknown): unknown =>
  typeof id === 'object' && hasMethods(id, 'unwrap') ? (id as { unwrap(): unknown }).unwrap() : id

const need = (id: unknown, rest: Partial<Need> = {}): Need => ({
  optional: false,
  multiple: false,
  name: undefined,
  tags: new Map(),
  ...rest,
  id: unwrap(id),
})

/** Stands in for a part of a real resolve, and throws when asked for more than it has. */
const partial = (known: object): object =>
  new Proxy(known, {
    get(target, key): unknown {
      if (!(key in target)) throw new Error('unknown without a resolve')
      return Reflect.get(target, key)
    },
  })

/** Constraints can ask about further ancestors, which only a real resolve has; those throw here and count as met. */
function holds(constraint: () => unknown): boolean {
  try {
    return Boolean(constraint())
  } catch {
    return true
  }
}

interface V7Element {
  /** 0: multiple, 1: single, 2: unmanaged. */
  kind: number
  value: unknown
  optional: boolean
  name: unknown
  tags: Map<unknown, unknown>
}

interface V7Binding {
  serviceIdentifier: unknown
  type: string
  scope?: string
  cache?: { isRight: boolean; value: unknown }
  implementationType?: object
  targetServiceIdentifier?: unknown
  metadata?: { arguments: V7Element[] }
  isSatisfiedBy(constraints: object): boolean
}

interface V7Class {
  constructorArguments: (V7Element | undefined)[]
  properties: Map<unknown, V7Element>
  lifecycle: { postConstructMethodNames?: Set<unknown>; postConstructMethodName?: unknown }
}

interface V7Context {
  bindingService: {
    getBoundServices(): Iterable<unknown>
    get(id: unknown): Iterable<V7Binding> | undefined
    getChained?(id: unknown): Iterable<V7Binding>
  }
}

function fromV7(binding: V7Binding): Binding {
  const { serviceIdentifier: id, implementationType: type, targetServiceIdentifier: target, cache } = binding
  // A subclass gets nothing from its base unless `@injectFromBase` has copied it.
  const declared = type && ownMetadata<V7Class>('@inversifyjs/core/classMetadataReflectKey', type)
  const elements = declared
    ? [...declared.constructorArguments, ...declared.properties.values()]
    : (binding.metadata?.arguments ?? [])
  const needs = elements.flatMap((element) =>
    element?.value === undefined ? [] : need(element.value, { ...element, multiple: element.kind === 0 }),
  )
  return {
    original: binding,
    id,
    type: binding.type,
    scope: binding.scope,
    implementation: type,
    cached: cache?.isRight === true && !types.isPromise(cache.value),
    hasPostConstruct: Boolean(
      declared?.lifecycle.postConstructMethodNames?.size || declared?.lifecycle.postConstructMethodName,
    ),
    needs: target === undefined ? needs : [need(target, { multiple: true })],
    serves({ name, tags }, dependent) {
      // An alias passes on the request that it got.
      if (dependent.type === 'ServiceRedirection')
        return holds(() => binding.isSatisfiedBy(partial({ name, tags, serviceIdentifier: id })))
      const getAncestor = (): object => partial({ serviceIdentifier: dependent.id })
      return holds(() => binding.isSatisfiedBy(partial({ name, tags, serviceIdentifier: id, getAncestor })))
    },
  }
}

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin')

/** From version 7 the bindings are private, and a plugin is the way in. Ours adds nothing to the container. */
function openV7(container: { register(plugin: unknown): void }): Bindings {
  let context: V7Context | undefined
  container.register(
    class {
      readonly [IS_PLUGIN] = true
      constructor(_container: unknown, given: V7Context) {
        context = given
      }
      load(): void {}
    },
  )
  if (!context?.bindingService?.getBoundServices) throw new Error('unsupported version of Inversify')
  // `restore()` replaces the service.
  const given = context
  const of = (id: unknown): Iterable<V7Binding> => given.bindingService.get(id) ?? []
  return {
    of,
    table: () => given.bindingService,
    list() {
      const ids = new Set(given.bindingService.getBoundServices())
      const listed = new Map([...ids].flatMap((id) => [...of(id)]).map((each) => [each, fromV7(each)]))
      for (const { needs } of listed.values()) {
        for (const { id } of needs.filter((each) => each.chained && ids.has(each.id))) {
          for (const each of given.bindingService.getChained?.(id) ?? [])
            if (!listed.has(each)) listed.set(each, { ...fromV7(each), hidden: true })
        }
      }
      return [...listed.values()]
    },
  }
}

type V6Tags = { key: unknown; value: unknown }[]

interface V6Binding {
  serviceIdentifier: unknown
  type: string
  scope: string
  activated: boolean
  cache: unknown
  implementationType: object | null
  constraint(request: object): boolean
}

interface V6Container {
  _bindingDictionary: { getMap(): Map<unknown, V6Binding[]>; get(id: unknown): unknown }
  parent: V6Container | null
}

const V6_OWN_TAGS = new Set<unknown>(['inject', 'multi_inject', 'name', 'named', 'optional', 'unmanaged'])

function v6Need(list: V6Tags = [], declaredType?: unknown): Need | [] {
  const tags = new Map(list.map(({ key, value }) => [key, value]))
  const id = tags.get('inject') ?? tags.get('multi_inject') ?? declaredType
  if (id === undefined || tags.has('unmanaged')) return []
  return need(id, { optional: tags.has('optional'), multiple: tags.has('multi_inject'), tags })
}

function fromV6(binding: V6Binding): Binding {
  const type = binding.type === 'Instance' ? binding.implementationType : null
  const read = <T>(key: string): T | undefined => (type ? metadata<T>(key, type) : undefined)
  const parameterTypes = read<unknown[]>('design:paramtypes') ?? []
  const tagged = read<Record<string, V6Tags>>('inversify:tagged') ?? {}
  const indexes = new Set([...Object.keys(parameterTypes), ...Object.keys(tagged)])
  return {
    original: binding,
    id: binding.serviceIdentifier,
    type: binding.type,
    scope: binding.scope,
    implementation: type,
    cached: binding.activated && !types.isPromise(binding.cache),
    hasPostConstruct: read('post_construct') !== undefined,
    needs: [
      ...[...indexes].flatMap((index) => v6Need(tagged[index], parameterTypes[Number(index)])),
      ...Object.values(read<Record<string, V6Tags>>('inversify:tagged_props') ?? {}).flatMap((tags) =>
        v6Need(tags),
      ),
    ],
    serves({ tags }, dependent) {
      const target = partial({
        matchesTag: (key: unknown) => (value: unknown) => tags.get(key) === value,
        isNamed: () => tags.has('named'),
        isTagged: () => [...tags.keys()].some((key) => !V6_OWN_TAGS.has(key)),
      })
      const parentRequest = partial({ serviceIdentifier: dependent.id, bindings: [dependent.original] })
      return holds(() => binding.constraint(partial({ target, parentRequest })))
    },
  }
}

const v6Bindings = (container: V6Container | null): Map<unknown, V6Binding[]> =>
  new Map(container ? [...v6Bindings(container.parent), ...container._bindingDictionary.getMap()] : [])

const v6BindingsOf = (container: V6Container | null, id: unknown): V6Binding[] =>
  container ? (container._bindingDictionary.getMap().get(id) ?? v6BindingsOf(container.parent, id)) : []

export function openBindings(container: object): Bindings {
  if (isObject(container) && hasMethods(container._bindingDictionary, 'getMap')) {
    const v6 = container as unknown as V6Container
    return {
      list: () => [...v6Bindings(v6).values()].flat().map(fromV6),
      of: (id) => v6BindingsOf(v6, id),
      table: () => v6._bindingDictionary,
    }
  }
  if (hasMethods(container, 'register')) return openV7(container as Parameters<typeof openV7>[0])
  throw new Error('unsupported version of Inversify')
}
