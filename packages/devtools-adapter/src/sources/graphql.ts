import { types } from 'node:util'
import type { Source } from '@kickscope/kit/protocol'
import type { Operation, Tracer, Invocation } from '../core/tracer'
import { WATCHES, type OwnSource } from '../contracts/source'
import { disposeAll, type Dispose } from '../util/dispose'
import { replaceMethod } from '../util/patch'
import { bySymbol, hasMethods, isObject } from '../util/values'
import { createMethodFinder, type OutputType } from './graphql-methods'
import { followStream } from './streams'
import { wrongArgument } from './wrong-argument'

// This file is known to fit graphql-js 15 and 16, and so the servers that execute its schemas.

interface Path {
  prev: Path | undefined
}

type Resolver = (
  source: unknown,
  args: unknown,
  context: unknown,
  info: { fieldName: string; path: Path },
) => unknown

interface Field {
  name: string
  type?: OutputType
  resolve?: Resolver
  subscribe?: Resolver
}

interface ObjectType {
  name: string
  getFields(): Record<string, Field>
}

export type Schema = Record<
  `get${'Query' | 'Mutation' | 'Subscription'}Type`,
  () => ObjectType | null | undefined
> & {
  getTypeMap(): Record<string, object>
  getPossibleTypes(type: OutputType): readonly OutputType[]
}

export interface GraphqlSourceOptions {
  /** This is the `fieldResolver` that you give to `execute`, if any. It serves the watched fields that have no resolver. */
  fieldResolver?: (...args: never[]) => unknown
}

export const isSchema = (value: unknown): value is Schema => hasMethods(value, 'getTypeMap', 'getQueryType')

/** Does what graphql-js does for a field with no resolver, unless Apollo has been given a resolver for those. */
const resolveByDefault: Resolver = (source, args, context, info) => {
  const given = isObject(context) && bySymbol(context, 'apolloServerUserFieldResolver')
  if (typeof given === 'function') return (given as Resolver)(source, args, context, info)
  const value = isObject(source) ? source[info.fieldName] : undefined
  return typeof value === 'function' ? value.call(source, args, context, info) : value
}

/** NestJS, Yoga and most Apollo apps put the request on the context. This runs none of the app's getters. */
function requestIn(context: unknown): unknown {
  const req: unknown = isObject(context) && Object.getOwnPropertyDescriptor(context, 'req')?.value
  return isObject(req) ? (Object.getOwnPropertyDescriptor(req, 'raw')?.value ?? req) : undefined
}

/** A resolver may return its error, and a list may hold errors and promises, for which the query waits. */
function inspectValue(invocation: Invocation, value: unknown): unknown {
  if (value instanceof Error) invocation.fail(value)
  else if (Array.isArray(value)) {
    for (const item of value) {
      if (types.isPromise(item)) invocation.step(() => item).catch(() => {})
      else if (item instanceof Error) invocation.fail(item)
    }
  }
  return value
}

/** `definitionOf` returns the app's function behind `Query.products`, where the schema's resolver is a framework's. */
export function watchSchema(
  schema: Schema,
  tracer: Tracer,
  { fieldResolver, definitionOf }: GraphqlSourceOptions & { definitionOf?(name: string): unknown },
): Dispose {
  const fallback = (fieldResolver as Resolver | undefined) ?? resolveByDefault
  /** The key is the path of a root field, which is the same object for all that is resolved below it. */
  const invocations = new WeakMap<Path, Invocation>()
  const undo: Dispose[] = []
  let watching = true
  const findMethods = tracer.safely(
    createMethodFinder({
      possibleTypesOf: (type) => schema.getPossibleTypes(type),
      onFound: (type, field) => undo.push(watchNested(type as ObjectType, field as Field)),
      isRecording: tracer.isRecording,
    }),
  )

  function resolveIn(invocation: Invocation, field: Field, work: () => unknown, resolver?: string): unknown {
    function inspect(value: unknown): unknown {
      if (watching) findMethods(field, value)
      return inspectValue(invocation, value)
    }
    const result: unknown = invocation.step(work, resolver)
    return types.isPromise(result) ? result.then(inspect) : inspect(result)
  }

  function watchRoot(type: ObjectType, field: Field): Dispose {
    const key = type === schema.getSubscriptionType() ? 'subscribe' : 'resolve'
    const original = field[key] ?? fallback
    const name = `${type.name}.${field.name}`
    const operation: Operation = { kind: 'graphql', name, fn: definitionOf?.(name) ?? field[key] }
    tracer.declare(operation)
    return replace(field, key, function (this: unknown, ...args) {
      const work = (): unknown => original.apply(this, args)
      const path = (args[3] as Parameters<Resolver>[3] | undefined)?.path
      if (!watching || !path) return work()
      // A root type can also be the type of a field.
      if (path.prev) return resolveBelow(path, field, name, work)
      const invocation = tracer.openOperation({ ...operation, req: requestIn(args[2]), endsOnNextTurn: true })
      invocations.set(path, invocation)
      if (key === 'resolve') return resolveIn(invocation, field, work)
      return resolveIn(invocation, field, () => {
        const events = work()
        return types.isPromise(events)
          ? events.then((value) => followStream(invocation, value))
          : followStream(invocation, events)
      })
    })
  }

  function resolveBelow(path: Path | undefined, field: Field, name: string, work: () => unknown): unknown {
    let root = path
    while (root?.prev) root = root.prev
    const invocation = watching && root && invocations.get(root)
    return invocation ? resolveIn(invocation, field, work, name) : work()
  }

  function watchNested(type: ObjectType, field: Field): Dispose {
    const name = `${type.name}.${field.name}`
    const original = field.resolve ?? fallback
    return replace(field, 'resolve', function (this: unknown, ...args) {
      return resolveBelow((args[3] as Parameters<Resolver>[3] | undefined)?.path, field, name, () =>
        original.apply(this, args),
      )
    })
  }

  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].filter(
    (type) => !!type,
  )
  const fieldsOf = (type: ObjectType): Field[] => Object.values(type.getFields())
  // In a schema from `buildSchema`, the resolvers are methods of the values.
  const hasResolvers = roots.flatMap(fieldsOf).some(({ resolve }) => resolve)
  const others = Object.entries(schema.getTypeMap())
    .filter(([name, type]) => !name.startsWith('__') && 'isTypeOf' in type && !roots.includes(type as never))
    .map(([, type]) => type as ObjectType)

  undo.push(
    ...roots.flatMap((type) => fieldsOf(type).map((field) => watchRoot(type, field))),
    ...others.flatMap((type) =>
      fieldsOf(type)
        .filter(({ resolve }) => resolve || !hasResolvers)
        .map((field) => watchNested(type, field)),
    ),
  )
  return disposeAll(
    () => undo.forEach((each) => each()),
    () => (watching = false),
  )
}

/** Tools that copy a schema read a field's enumerable properties. */
function replace(field: Field, key: 'resolve' | 'subscribe', resolver: Resolver): Dispose {
  if (!Object.hasOwn(field, key)) field[key] = undefined
  return replaceMethod(field, key, resolver)
}

export function graphqlSource(schema: object, options: GraphqlSourceOptions = {}): Source {
  if (!isSchema(schema)) throw wrongArgument('graphqlSource', 'a GraphQLSchema', schema)
  const source: OwnSource & { [WATCHES]: object } = {
    name: 'graphql',
    [WATCHES]: schema,
    observe(_disableOnError, tracer) {
      tracer?.followRequests()
      return tracer?.watchOnce(schema, () => watchSchema(schema, tracer, options))
    },
  }
  return source
}
