import { types } from 'node:util'
import { metadata, ownMetadata } from '../../reflection/metadata'
import { hasMethods, isObject } from '../../util/values'

export interface Dependency {
  id: unknown
  optional: boolean
  multiple: boolean
  /** The dependency also takes the parent containers' bindings that a child's own would hide. */
  chained?: boolean
  name: unknown
  tags: Map<unknown, unknown>
}

/** Describes a binding in terms that Inversify 6, 7 and 8 have in common. */
export interface Binding {
  /** This is Inversify's own object for the binding. */
  original: object
  id: unknown
  /** The type is `Instance`, `ConstantValue`, `ServiceRedirection` and so on. */
  type: string
  scope: string | undefined
  implementation: unknown
  cached: boolean
  /** The binding belongs to a parent container, and only a chained dependency reaches it. */
  hidden?: true
  hasPostConstruct: boolean
  needs: Dependency[]
  /**
   * Checks whether the binding's `when…` constraint accepts this dependency. Returns true if that cannot be
   * known.
   */
  accepts(dependency: Dependency, dependent: Binding): boolean
}

export interface Bindings {
  /** Lists all bindings, including those of parent containers. */
  list(): Binding[]
  /** Returns the `original` of each binding for an id that has been resolved. */
  of(id: unknown): Iterable<object>
  /**
   * Returns the table in which any container, including a child, looks up bindings while it plans a resolve.
   */
  table(): { get(id: unknown): unknown }
}

/** Unwraps `new LazyServiceIdentifier(() => id)` to the id. */
const unwrap = (id: unknown): unknown =>
  typeof id === 'object' && hasMethods(id, 'unwrap') ? (id as { unwrap(): unknown }).unwrap() : id

const dependency = (id: unknown, rest: Partial<Dependency> = {}): Dependency => ({
  optional: false,
  multiple: false,
  name: undefined,
  tags: new Map(),
  ...rest,
  id: unwrap(id),
})

/** Creates a stub for part of a real resolve, which throws when a missing property is read. */
const stub = (known: object): object =>
  new Proxy(known, {
    get(target, key): unknown {
      if (!(key in target)) throw new Error('unknown without a resolve')
      return Reflect.get(target, key)
    },
  })

/**
 * A constraint that asks about further ancestors throws, since only a real resolve has them. It then counts
 * as met.
 */
function isMet(constraint: () => unknown): boolean {
  try {
    return Boolean(constraint())
  } catch {
    return true
  }
}

interface V7Element {
  /** The kind is 0 for multiple, 1 for single and 2 for unmanaged. */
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
    element?.value === undefined
      ? []
      : dependency(element.value, { ...element, multiple: element.kind === 0 }),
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
    needs: target === undefined ? needs : [dependency(target, { multiple: true })],
    accepts({ name, tags }, dependent) {
      // An alias forwards the request that it received.
      if (dependent.type === 'ServiceRedirection')
        return isMet(() => binding.isSatisfiedBy(stub({ name, tags, serviceIdentifier: id })))
      const getAncestor = (): object => stub({ serviceIdentifier: dependent.id })
      return isMet(() => binding.isSatisfiedBy(stub({ name, tags, serviceIdentifier: id, getAncestor })))
    },
  }
}

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin')

/**
 * From version 7 the bindings are private, and only a plugin can read them. This one adds nothing to the
 * container.
 */
function openV7(container: { register(plugin: unknown): void }): Bindings {
  let context: V7Context | undefined
  container.register(
    class {
      readonly [IS_PLUGIN] = true
      constructor(_container: unknown, pluginContext: V7Context) {
        context = pluginContext
      }
      load(): void {}
    },
  )
  if (!context?.bindingService?.getBoundServices) throw new Error('unsupported version of Inversify')
  // `restore()` replaces `bindingService`, so it is read from the context each time.
  const pluginContext = context
  const of = (id: unknown): Iterable<V7Binding> => pluginContext.bindingService.get(id) ?? []
  return {
    of,
    table: () => pluginContext.bindingService,
    list() {
      const ids = new Set(pluginContext.bindingService.getBoundServices())
      const listed = new Map([...ids].flatMap((id) => [...of(id)]).map((each) => [each, fromV7(each)]))
      for (const { needs } of listed.values()) {
        for (const { id } of needs.filter((each) => each.chained && ids.has(each.id))) {
          for (const each of pluginContext.bindingService.getChained?.(id) ?? [])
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

function v6Dependency(list: V6Tags = [], declaredType?: unknown): Dependency | [] {
  const tags = new Map(list.map(({ key, value }) => [key, value]))
  const id = tags.get('inject') ?? tags.get('multi_inject') ?? declaredType
  if (id === undefined || tags.has('unmanaged')) return []
  return dependency(id, { optional: tags.has('optional'), multiple: tags.has('multi_inject'), tags })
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
      ...[...indexes].flatMap((index) => v6Dependency(tagged[index], parameterTypes[Number(index)])),
      ...Object.values(read<Record<string, V6Tags>>('inversify:tagged_props') ?? {}).flatMap((tags) =>
        v6Dependency(tags),
      ),
    ],
    accepts({ tags }, dependent) {
      const target = stub({
        matchesTag: (key: unknown) => (value: unknown) => tags.get(key) === value,
        isNamed: () => tags.has('named'),
        isTagged: () => [...tags.keys()].some((key) => !V6_OWN_TAGS.has(key)),
      })
      const parentRequest = stub({ serviceIdentifier: dependent.id, bindings: [dependent.original] })
      return isMet(() => binding.constraint(stub({ target, parentRequest })))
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
