import { types } from 'node:util'
import type { Dialect } from '../../redaction/sql/tokens'

/** A query whose text and values take more than this cannot be explained. */
const MAX_BYTES = 200_000
/** A query of this size is kept even when its activity's budget is spent. */
const ALWAYS_KEPT_BYTES = 3000
const VALUE_BYTES = 24
const SOURCE_BYTES = 300
const MAX_DEPTH = 20

export interface PlanRequest {
  statement: string
  values: unknown
  /** The server gives up after this long. */
  timeoutMs: number
  /** This is aborted a little later, and the connection must then be closed. */
  signal: AbortSignal
}

/** A planner asks a database for a plan, in that database's own format. It never runs the statement. */
export type Planner = (request: PlanRequest) => Promise<unknown>

/** This holds a query's real text and values. They stay in memory, and only its own database ever gets them. */
export interface PlanSource {
  database: Dialect | 'mongodb'
  statement: string
  values: unknown
  planner: Planner
  bytes: number
}

const copyBytes = (view: ArrayBufferView): ArrayBufferView =>
  view instanceof Uint8Array ? Buffer.from(view) : view

/** Copies the values, since the app may change them after the call. Returns `undefined` if they do not fit. */
export function createPlanSource(
  budget: { left: number },
  { database, statement, values, planner }: Omit<PlanSource, 'bytes'>,
): PlanSource | undefined {
  const room = Math.max(ALWAYS_KEPT_BYTES, Math.min(MAX_BYTES, budget.left))
  let bytes = SOURCE_BYTES + statement.length

  function copy(value: unknown, depth: number): unknown {
    bytes += VALUE_BYTES + (typeof value === 'string' ? value.length : 0)
    if (typeof value !== 'object' || value === null || bytes > room) return value
    if (depth > MAX_DEPTH || types.isProxy(value)) return (bytes = Infinity)
    if (ArrayBuffer.isView(value)) return (bytes += value.byteLength) > room ? undefined : copyBytes(value)
    if (types.isDate(value)) return new Date(value.getTime())
    if (Array.isArray(value)) {
      if (value.length * VALUE_BYTES > room) return (bytes = Infinity)
      const items = new Array<unknown>(value.length)
      for (let at = 0; at < items.length; at++) items[at] = copy(value[at], depth + 1)
      return items
    }
    const entries = Object.entries(Object.getOwnPropertyDescriptors(value)).map(
      ([key, property]): [string, unknown] => [key, copy(property.value, depth + 1)],
    )
    // An instance of a class, such as an ObjectId, is measured and kept as it is, since a copy would lose its meaning.
    const isPlain = [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null)
    return isPlain ? Object.fromEntries(entries) : value
  }

  const copied = copy(values, 0)
  if (bytes > room) return undefined
  budget.left -= bytes
  return { database, statement, values: copied, planner, bytes }
}
