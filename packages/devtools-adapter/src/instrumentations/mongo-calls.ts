// This file describes a call of a MongoDB collection as a statement, and its result as a count.
import type { Query } from '../core/kinds/query'
import { finite, hasMethods, isObject } from '../util/values'

const MAX_PARTS = 200
/** The text of these BSON types is what a person would have typed. */
const AS_TEXT = /^(ObjectI[dD]|Decimal128|Long|Int32|Double)$/

/** This many of each method's arguments make up the query. The rest are options. */
export const QUERY_ARGUMENTS: Record<string, number> = {
  find: 1,
  findOne: 1,
  count: 1,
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

/** Returns the fields of a plain object or of a Mongoose document. */
function fieldsOf(value: unknown): object | undefined {
  if (!isObject(value)) return undefined
  if (value.$__ && isObject(value._doc)) return value._doc
  return [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null) ? value : undefined
}

const readable = (value: unknown): unknown =>
  isObject(value) && (AS_TEXT.test(String(value._bsontype)) || hasMethods(value, 'toHexString'))
    ? String(value)
    : value

/** Describes a call as `users.find({name: ?})`, with its values as parameters by position. */
export function describeCall(collection: string, method: string, args: unknown[]): Query {
  const params: unknown[] = []
  let left = MAX_PARTS
  function shape(value: unknown): string {
    if (left-- <= 0) return '…'
    const isList = Array.isArray(value)
    if (isList && value.some(fieldsOf)) return `[${value.slice(0, MAX_PARTS).map(shape).join(', ')}]`
    const fields = fieldsOf(value)
    if (fields)
      return `{${Object.entries(fields)
        .slice(0, MAX_PARTS)
        .map(([key, inner]) => `${key}: ${shape(inner)}`)
        .join(', ')}}`
    params.push(
      isList ? Array.from(value, (item, at) => (at < MAX_PARTS ? readable(item) : item)) : readable(value),
    )
    return '?'
  }
  const asked = args.slice(0, QUERY_ARGUMENTS[method] ?? 1).filter((arg) => typeof arg !== 'function')
  return { statement: `${collection}.${method}(${asked.map(shape).join(', ')})`, params }
}

/** Returns how many documents a call returned, matched or wrote. */
export function rowsOf(method: string, result: unknown): number | undefined {
  if (Array.isArray(result)) return result.length
  if (method.startsWith('findOne')) {
    // With `includeResultMetadata`, and always before version 6, the document comes wrapped.
    const outcome = method !== 'findOne' && isObject(result) && 'ok' in result && result.lastErrorObject
    return isObject(outcome) ? finite(outcome.n) : Number(isObject(result))
  }
  if (!isObject(result) || result.acknowledged === false) return undefined
  if (method === 'insertOne') return 1
  const counts = [result.insertedCount, result.upsertedCount, result.matchedCount, result.deletedCount]
  const known = counts.flatMap((count) => finite(count) ?? [])
  return known.length > 0 ? known.reduce((sum, count) => sum + count) : undefined
}
