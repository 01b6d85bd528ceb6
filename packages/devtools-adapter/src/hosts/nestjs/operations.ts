import type { HostContext } from '../../contracts/host'
import type { Operation, Tracer } from '../../core/tracer'
import { metadata } from '../../reflection/metadata'
import { watchJobs } from '../../sources/bullmq/jobs'
import { isSchema, watchSchema } from '../../sources/graphql'
import type { Dispose } from '../../util/dispose'
import type { DisableOnError } from '../../util/disable-on-error'
import { patchMethod } from '../../util/patch'
import { hasMethods, isObject } from '../../util/values'
import { wrappersOf } from './container'
import { handlerOperation, watchHandlers } from './handlers'
import { className, type NestApp } from './shapes'

type Method = (...args: unknown[]) => unknown

interface Watch {
  tracer: Tracer
  disableOnError: DisableOnError
  /** Registers a function that undoes a hook. It may be called after set-up too. */
  addCleanup(undo: Dispose): void
}

/** This shape holds for @nestjs/graphql 10 to 13. */
interface GraphqlModule {
  _graphQlAdapter: { start(options: { schema?: unknown }): Promise<unknown> }
  gqlSchemaHost: { _schema?: unknown }
}

/** This shape holds for @nestjs/schedule 3 to 6. */
interface ScheduleExplorer {
  wrapFunctionInTryCatchBlocks(method: Method, instance: object): unknown
}

/** Lists a class's methods, including inherited ones, without running any getter. */
function methodsOf(type: { prototype?: unknown }): [string, Method][] {
  const found = new Map<string, unknown>()
  for (let at = type.prototype; isObject(at) && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at)))
      if (!found.has(name)) found.set(name, value)
  }
  found.delete('constructor')
  return [...found].filter((entry): entry is [string, Method] => typeof entry[1] === 'function')
}

function watchGraphql(
  module: GraphqlModule,
  resolvers: Map<string, Method>,
  { tracer, disableOnError, addCleanup }: Watch,
): void {
  const watch = disableOnError((schema: unknown) => {
    if (!isSchema(schema)) return
    addCleanup(
      tracer.watchOnce(schema, () =>
        watchSchema(schema, tracer, { definitionOf: (name) => resolvers.get(name) }),
      ),
    )
  })
  const driver = module._graphQlAdapter
  watch(module.gqlSchemaHost._schema)
  addCleanup(
    patchMethod(driver, 'start', (start) => (options) => {
      watch(options.schema)
      return start.call(driver, options)
    }),
  )
}

function watchSchedule(explorer: ScheduleExplorer, { tracer, addCleanup }: Watch): void {
  addCleanup(
    patchMethod(explorer, 'wrapFunctionInTryCatchBlocks', (wrap) => (method, instance) => {
      const operation = {
        kind: 'cron',
        name: `${className(instance)}.${method.name}`,
        fn: method,
        isRoot: true,
      }
      tracer.declare(operation)
      const watched: Method = (...args) =>
        tracer.openOperation(operation).step(() => method.apply(instance, args))
      return wrap.call(explorer, watched, instance)
    }),
  )
}

/** A `WorkerHost` is given its Worker during start-up, and the Worker takes jobs at once. */
function watchProcessor(host: { _worker?: object }, { tracer, disableOnError, addCleanup }: Watch): void {
  const watch = disableOnError((worker: object) => addCleanup(watchJobs(worker, tracer)))
  if (host._worker) return watch(host._worker)
  const defineWorker = (value: object | undefined): unknown =>
    Object.defineProperty(host, '_worker', { value, writable: true, enumerable: true, configurable: true })
  Object.defineProperty(host, '_worker', {
    configurable: true,
    get: () => undefined,
    set(worker: object) {
      defineWorker(worker)
      watch(worker)
    },
  })
  addCleanup(() => host._worker ?? defineWorker(undefined))
}

/** Finds resolvers, processors, gateways, message patterns and scheduled methods. */
export function watchOperations(
  app: Pick<NestApp, 'container'>,
  consumerPrototype: () => object,
  context: Pick<HostContext, 'tracer' | 'disableOnError' | 'whileActive'>,
): Dispose {
  const { tracer } = context
  const undo: Dispose[] = []
  const watchFor = (part: string): Watch => ({
    tracer,
    disableOnError: context.disableOnError(part),
    addCleanup: (each) => undo.push(each),
  })
  const resolvers = new Map<string, Method>()
  const handlers = new WeakMap<object, Operation>()
  let hasHandlers = false

  function readClass(type: object): void {
    for (const [name, method] of methodsOf(type)) {
      tracer.noteOwner(method, className(type))
      const parent = metadata<string>('graphql:resolver_type', method)
      if (parent)
        resolvers.set(`${parent}.${metadata<string>('graphql:resolver_name', method) ?? name}`, method)
      const operation = handlerOperation(type, method)
      if (!operation) continue
      handlers.set(method, operation)
      tracer.declare(operation)
      hasHandlers = true
    }
  }

  context.disableOnError('Counting operations')(() => {
    const classes = wrappersOf(app).flatMap(({ wrapper: { metatype, inject, instance } }) =>
      metatype && !inject ? { type: metatype, instance } : [],
    )
    for (const type of new Set(classes.map((each) => each.type))) readClass(type)
    if (hasHandlers)
      undo.push(context.whileActive(() => watchHandlers(consumerPrototype(), handlers, tracer)))

    for (const { type, instance } of classes) {
      if (!isObject(instance)) continue
      if (Object.hasOwn(instance, '_graphQlAdapter'))
        watchGraphql(instance as unknown as GraphqlModule, resolvers, watchFor('Counting resolvers'))
      else if (hasMethods(type.prototype, 'lookupSchedulers', 'wrapFunctionInTryCatchBlocks'))
        watchSchedule(instance as unknown as ScheduleExplorer, watchFor('Counting scheduled methods'))
      else if (metadata('bullmq:processor_metadata', type))
        watchProcessor(instance, watchFor('Counting jobs'))
    }
  })()

  return () => undo.splice(0).forEach((each) => each())
}
