import type { Body } from '@kickscope/kit/protocol'
import type { Redactor } from '../../../redaction/redactor'
import { zlib } from '../../../util/builtins'
import { truncate } from '../../../util/text'
import { MAX_BODY_BYTES, type CapturedBody } from './capture'

/** A body that inflates to more is tried again with less of it. */
const MAX_INFLATED_BYTES = 2e6
const TEXT_TYPE = /^text\/|json|xml|javascript|graphql|yaml|x-www-form-urlencoded/i

export function inflate(bytes: Buffer, encoding: string): { bytes: Buffer; whole: boolean } | undefined {
  if (/^(identity)?$/.test(encoding)) return { bytes, whole: true }
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib().constants
  const limit = { maxOutputLength: MAX_INFLATED_BYTES }
  const decode = {
    gzip: (input: Buffer) => zlib().unzipSync(input, { ...limit, finishFlush: Z_SYNC_FLUSH }),
    br: (input: Buffer) =>
      zlib().brotliDecompressSync(input, { ...limit, finishFlush: BROTLI_OPERATION_FLUSH }),
  }[encoding.replace(/^(x-gzip|deflate)$/, 'gzip')]
  for (let length = bytes.length; typeof decode === 'function' && length > 0; length >>= 2) {
    try {
      return { bytes: decode(bytes.subarray(0, length)), whole: length === bytes.length }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE') break
    }
  }
  return undefined
}

function decodeText(bytes: Buffer, contentType: string): string | undefined {
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1]
  if (!charset && !TEXT_TYPE.test(contentType) && (contentType || bytes.includes(0))) return undefined
  try {
    // In stream mode the decoder leaves out a last character that the limit has split.
    return new TextDecoder(charset ?? 'utf-8', { fatal: !contentType }).decode(bytes, { stream: true })
  } catch {
    return undefined
  }
}

/** Decompresses, decodes and masks a body. `headers` are those that came with it. */
export function toBody(
  raw: CapturedBody,
  headers: Record<string, unknown>,
  redactor: Redactor,
  maxBytes = MAX_BODY_BYTES,
): Body {
  const contentType = String(headers['content-type'] ?? '')
  const encoding = String(headers['content-encoding'] ?? '')
    .trim()
    .toLowerCase()
  const size = (raw.isPartial && Number(headers['content-length'])) || raw.size
  const about = { contentType: truncate(contentType, 200), size }
  if (raw.parts) {
    const text = raw.parts
      .describe()
      .map((line) => redactor.text(line, 500))
      .join('\n')
    return { ...about, text, truncated: raw.isPartial || undefined }
  }
  const sent = Buffer.concat(raw.chunks)
  const plain = inflate(sent, encoding)
  const whole = plain?.whole && !raw.isPartial && raw.capturedBytes === size
  const start = plain && decodeText(plain.bytes.subarray(0, maxBytes), contentType)
  if (!plain || start === undefined) return { ...about, text: '' }

  const isOverLimit = plain.bytes.length > maxBytes
  const text = (isOverLimit && decodeText(plain.bytes.subarray(0, 2 * MAX_BODY_BYTES), contentType)) || start
  const isLong = text.length > start.length
  // A form's fields are masked as a query's parameters are.
  const lead = /urlencoded/i.test(contentType) ? '?' : ''
  return {
    ...about,
    text: redactor.text(lead + text, lead.length + (isLong ? start.length - 1 : maxBytes)).slice(lead.length),
    size: whole ? plain.bytes.length : size,
    truncated: isLong || !whole || undefined,
  }
}
