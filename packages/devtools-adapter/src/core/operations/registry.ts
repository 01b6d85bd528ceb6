import { routeKey } from '../../util/route-key'
import type { Redactor } from '../../redaction/redactor'
import type { Operation } from '../tracer'

/** Further operations share one row for each kind, and further kinds share one row for all. */
const MAX_OPERATIONS = 10_000
const MAX_OVERFLOW_ROWS = 20
const MAX_NAME_LENGTH = 200
const OVERFLOW_NAME = '<truncated>'

/** This is an operation as it is listed. Its name and key are masked. */
export interface KnownOperation {
  key: string
  kind: string
  name: string
  fn: unknown
}

export interface OperationRegistry {
  readonly known: ReadonlyMap<string, KnownOperation>
  /** Lists an operation unless it is known already, and returns its row. */
  register(operation: Operation): KnownOperation
  /** Takes back an operation that has never ended. */
  unregister(key: string): void
  noteOwner(method: object, owner: string): void
  /** Returns the name of a method's class. An inherited method has several classes, and so gets no name. */
  ownerOf(method: unknown): string | undefined
}

export function createOperationRegistry(redactor: Redactor): OperationRegistry {
  const known = new Map<string, KnownOperation>()
  const owners = new WeakMap<object, string | undefined>()

  function add(kind: string, name: string, fn: unknown): KnownOperation {
    const key = routeKey(kind, name)
    const row = known.get(key) ?? { key, kind, name, fn }
    known.set(key, row)
    return row
  }

  function addBounded({ kind, name, fn }: Operation): KnownOperation {
    const masked = redactor.text(name, MAX_NAME_LENGTH)
    if (known.size < MAX_OPERATIONS || known.has(routeKey(kind, masked))) return add(kind, masked, fn)
    const hasRoom =
      known.size < MAX_OPERATIONS + MAX_OVERFLOW_ROWS || known.has(routeKey(kind, OVERFLOW_NAME))
    return add(hasRoom ? kind : 'other', OVERFLOW_NAME, undefined)
  }

  return {
    known,
    // A name that is listed exactly as it is given needs no masking.
    register: (operation) => known.get(routeKey(operation.kind, operation.name)) ?? addBounded(operation),
    unregister: (key) => known.delete(key),
    noteOwner(method, owner) {
      owners.set(method, owners.has(method) && owners.get(method) !== owner ? undefined : owner)
    },
    ownerOf: (method) => owners.get(method as object),
  }
}
