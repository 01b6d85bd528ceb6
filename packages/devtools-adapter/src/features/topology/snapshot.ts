import type { IntrospectionSnapshot, Json } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { describeValue, finite, isObject, tokenName } from '../../util/values'

export type Snapshot = IntrospectionSnapshot<Json>

const MAX_METRICS = 100
const MAX_TOKENS = 200
const KINDS: readonly unknown[] = [
  'plugin',
  'adapter',
  'middleware',
  'contributor',
] satisfies Snapshot['kind'][]

const readTokens = (list: unknown): string[] =>
  Array.isArray(list) ? list.slice(0, MAX_TOKENS).map(tokenName) : []

export function readMetrics(metrics: object): Record<string, number> {
  const numbers = Object.entries(metrics).flatMap(([name, value]: [string, unknown]) => {
    const number = finite(typeof value === 'bigint' ? Number(value) : value)
    return number === undefined ? [] : [[name, number] as const]
  })
  return Object.fromEntries(numbers.slice(0, MAX_METRICS))
}

export function readSnapshot(value: unknown, redactor: Redactor): Partial<Snapshot> {
  if (!isObject(value)) throw new Error(`introspect() must give an object; got ${describeValue(value)}`)
  const { kind, version, state, metrics, tokens } = value
  return {
    ...(KINDS.includes(kind) && { kind: kind as Snapshot['kind'] }),
    version: typeof version === 'string' ? version : undefined,
    state: state === undefined ? undefined : toJson(state, redactor),
    metrics: isObject(metrics) ? readMetrics(metrics) : undefined,
    tokens: isObject(tokens)
      ? { provides: readTokens(tokens.provides), requires: readTokens(tokens.requires) }
      : undefined,
    memoryBytes: finite(value.memoryBytes),
  }
}
