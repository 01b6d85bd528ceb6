// A provider's JSON may have any shape, so the formats read it through these.
import { isObject } from '../../../util/values'

export type Fields = Record<string, unknown>

export const fieldsOf = (value: unknown): Fields => (isObject(value) ? value : {})

export const listOf = (value: unknown): Fields[] => (Array.isArray(value) ? value.map(fieldsOf) : [])

export const stringOf = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined

/** Some formats give a tool's arguments as JSON text, and others as an object. */
export const jsonTextOf = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value ?? undefined) ?? '')

/** Adds up the counts that are given. Without any, there is no sum. */
export function sumOf(...values: unknown[]): number | undefined {
  const counts = values.filter((value): value is number => Number.isSafeInteger(value) && Number(value) >= 0)
  return counts.length > 0 ? counts.reduce((sum, count) => sum + count) : undefined
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
