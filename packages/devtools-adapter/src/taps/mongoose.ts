import { callSite } from '../reflection/call-site'
import { disposeAll } from '../util/dispose'
import { hasMethods, isObject } from '../util/values'
import { around, watchCall } from './calls'
import type { Library } from './libraries'

interface Collection {
  collectionName: string
  /** Until it is connected, a call waits and is then made again. */
  buffer?: boolean
}

const MAX_PARTS = 200
/** How many of a method's arguments say what it asks. The rest are options. */
const ASKING: Record<string, number> = {
  find: 1,
  findOne: 1,
  countDocuments: 1,
  estimatedDocumentCount: 0,
  distinct: 2,
  aggregate: 1,
  insertOne: 1,
  insertMany: 1,
  bulkWrite: 1,
  updateOne: 2,
  updateMany: 2,
  replaceOne: 2,
  deleteOne: 1,
  deleteMany: 1,
  findOneAndUpdate: 2,
  findOneAndReplace: 2,
  findOneAndDelete: 1,
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  isObject(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null)

/** A call as `users.find({name: ?})`, with its values by position, as a statement has them. */
function describe(name: string, method: string, args: unknown[]): { statement: string; params: unknown[] } {
  const params: unknown[] = []
  let left = MAX_PARTS
  function shape(value: unknown): string {
    if (left-- <= 0) return '…'
    if (Array.isArray(value) && value.some(isPlain))
      return `[${value.slice(0, MAX_PARTS).map(shape).join(', ')}]`
    if (isPlain(value))
      return `{${Object.entries(value)
        .slice(0, MAX_PARTS)
        .map(([key, inner]) => `${key}: ${shape(inner)}`)
        .join(', ')}}`
    params.push(hasMethods(value, 'toHexString') ? String(value) : value)
    return '?'
  }
  return { statement: `${name}.${method}(${args.slice(0, ASKING[method]).map(shape).join(', ')})`, params }
}

function rowsOf(method: string, result: unknown): unknown {
  if (Array.isArray(result)) return result.length
  if (method.startsWith('findOne')) return Number(result !== null)
  if (method === 'insertOne') return 1
  return isObject(result) && (result.modifiedCount ?? result.deletedCount ?? result.insertedCount)
}

/** Holds for Mongoose 9. */
export const MONGOOSE: Library = {
  name: 'mongoose',
  file: /mongoose\/lib\/drivers\/node-mongodb-native\/collection\.js/,
  patch({ prototype }: { prototype: object }, recording) {
    const read = recording.safely((name: string, method: string, args: unknown[]) => ({
      ...describe(name, method, args),
      site: callSite(),
    }))

    const watch = (method: string): (() => void) =>
      around<Collection>(prototype, method, ({ collectionName, buffer }, args, call) => {
        const query = buffer ? undefined : read(collectionName, method, args)
        if (!query) return call(args)
        function run(given: unknown[], work: typeof call): unknown {
          const end = recording.query(query!)
          return watchCall(recording, given, work, (error, result) =>
            end({ error, rows: !error && rowsOf(method, result) }),
          )
        }
        if (method !== 'find' && method !== 'aggregate') return run(args, call)
        // A cursor asks the server only when it is read.
        const cursor = call(args)
        if (hasMethods(cursor, 'toArray'))
          around(cursor as object, 'toArray', (_cursor, given, work) => run(given, work))
        return cursor
      })

    return disposeAll(
      ...Object.keys(ASKING)
        .filter((method) => hasMethods(prototype, method))
        .map(watch),
    )
  },
}
