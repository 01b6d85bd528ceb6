/** A leaf is the exact text of a value. A branch is an array or an object, with its entries in order. */
export type JsonNode = string | { isArray: boolean; entries: [name: string, value: JsonNode][] }

/** Masking leaves an unquoted `[REDACTED]` in place of a value that was not a string. */
const SCALARS = /"(?:\\.|[^"\\])*"|\[REDACTED\]|-?\d[\d.eE+-]*|true|false|null/g

function nameOf(quotedKey: string): string {
  if (!quotedKey.startsWith('"')) throw new SyntaxError('A key must be a string')
  return JSON.parse(quotedKey) as string
}

function toNode(value: unknown): JsonNode {
  if (typeof value === 'string') return value
  const isArray = Array.isArray(value)
  const entries = Object.entries(value as object)
  if (entries.length === 0) return isArray ? '[]' : '{}'
  return { isArray, entries: entries.map(([key, inner]) => [isArray ? key : nameOf(key), toNode(inner)]) }
}

/** Each scalar is quoted before parsing, so that no number is rounded or reformatted. Invalid JSON has no tree. */
export function parseJsonTree(text: string): JsonNode | undefined {
  try {
    return toNode(JSON.parse(text.replace(SCALARS, (scalar) => JSON.stringify(scalar))))
  } catch {
    return undefined
  }
}
