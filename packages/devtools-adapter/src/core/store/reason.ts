import type { Body } from '@kickscope/kit/protocol'
import { truncate } from '../../util/text'
import { isObject } from '../../util/values'

const MAX_LENGTH = 200
const MAX_DEPTH = 3
/** Frameworks and RFC 9457 put the reason in these fields. The most specific comes first. */
const FIELDS = ['message', 'detail', 'error_description', 'errors', 'issues', 'error', 'msg', 'title']

function find(value: unknown, depth: number): string | undefined {
  if (typeof value === 'string') return value || undefined
  if (!isObject(value) || depth === MAX_DEPTH) return undefined
  const inner = Array.isArray(value) ? value.slice(0, 1) : FIELDS.map((name) => value[name])
  return inner.map((each) => find(each, depth + 1)).find(Boolean)
}

function parse(text: string): unknown {
  try {
    // Masking may leave a bare mark where a value was no string.
    return JSON.parse(text.replace(/(?<=":\s?)\[REDACTED\]/g, 'null'))
  } catch {
    return undefined
  }
}

/** Returns what a masked 4xx response gives as its reason. */
export function reasonIn({ text, contentType }: Body): string | undefined {
  const reason = contentType.includes('json')
    ? find(parse(text), 0)
    : contentType.includes('html') && text.includes('<')
      ? /<pre>([^<]+)/.exec(text)?.[1]
      : text
  return reason ? truncate(reason, MAX_LENGTH, '…') : undefined
}
