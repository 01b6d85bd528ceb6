// A field with no resolver is served by its parent's property, which may be a method or a promise that does work.
// Watching every such field would slow down each row of each result, so they are found from the results.
import { types } from 'node:util'
import { isObject } from '../util/values'

export interface Field {
  name: string
  type?: OutputType
  resolve?: unknown
}

/** A list and a non-null type have `ofType`. */
export interface OutputType {
  name?: string
  ofType?: OutputType
  isTypeOf?: unknown
  getFields?(): Record<string, Field>
}

const MAX_DEPTH = 3
/** Without recording, this many results of a field are searched. */
const MAX_SEARCHES = 20

/** Runs none of the app's getters. */
function readProperty(value: object | null, name: string): unknown {
  if (value === null || value === Object.prototype || types.isProxy(value)) return undefined
  const property = Object.getOwnPropertyDescriptor(value, name)
  return property ? property.value : readProperty(Object.getPrototypeOf(value) as object | null, name)
}

interface FinderOptions {
  /** Returns the object types that a value of an interface or a union may have. */
  possibleTypesOf(type: OutputType): readonly OutputType[]
  onFound(type: OutputType, field: Field): void
  isRecording(): boolean
}

/** Returns a function that searches a field's result for methods and promises which serve other fields. */
export function createMethodFinder({
  possibleTypesOf,
  onFound,
  isRecording,
}: FinderOptions): (field: Field, result: unknown) => void {
  const searches = new WeakMap<Field, number>()

  function search(type: OutputType | undefined, value: unknown, depth: number): void {
    if (!type || !isObject(value) || depth > MAX_DEPTH) return
    if (type.ofType) return search(type.ofType, Array.isArray(value) ? value[0] : value, depth)
    for (const objectType of 'isTypeOf' in type
      ? [type]
      : 'resolveType' in type
        ? possibleTypesOf(type)
        : []) {
      for (const field of Object.values(objectType.getFields!())) {
        if (field.resolve) continue
        const property = readProperty(value, field.name)
        if (typeof property === 'function' || types.isPromise(property)) onFound(objectType, field)
        else search(field.type, property, depth + 1)
      }
    }
  }

  return (field, result) => {
    if (!isObject(result)) return
    const count = searches.get(field) ?? 0
    if (count < MAX_SEARCHES) searches.set(field, count + 1)
    else if (!isRecording()) return
    search(field.type, result, 1)
  }
}
