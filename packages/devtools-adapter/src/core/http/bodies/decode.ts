import type { Body } from '@kickscope/kit/protocol'
import type { Redactor } from '../../../redaction/redactor'
import { truncate } from '../../../util/text'
import { MAX_BODY_BYTES, type Captured } from './capture'

/** A body that inflates to more is tried again with less of it. */
const MAX_INFLATED_BYTES = 2e6
const TEXT_TYPE = /^text\/|json|xml|javascript|graphql|yaml|x-www-form-urlencoded/i

/** A captured body, with the headers that say how to read it. */
export interface RawBody extends Captured {
  contentType: string
  encoding: string
  /** The request ended before all of it had come. */
  partial: boolean
}

function inflate(bytes: Buffer, encoding: string): { bytes: Buffer; whole: boolean } | undefined {
  const zlib = process.getBuiltinModule('node:zlib')
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants
  const limit = { maxOutputLength: MAX_INFLATED_BYTES }
  const decode = {
    gzip: (input: Buffer) => zlib.unzipSync(input, { ...limit, finishFlush: Z_SYNC_FLUSH }),
    br: (input: Buffer) =>
      zlib.brotliDecompressSync(input, { ...limit, finishFlush: BROTLI_OPERATION_FLUSH }),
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
    // As a stream, a character that the cut has split is left out.
    return new TextDecoder(charset ?? 'utf-8', { fatal: !contentType }).decode(bytes, { stream: true })
  } catch {
    return undefined
  }
}

export function toBody(raw: RawBody, redactor: Redactor): Body {
  const about = { contentType: truncate(raw.contentType, 200), size: raw.size }
  if (raw.parts) {
    const text = raw.parts
      .describe()
      .map((line) => redactor.text(line, 500))
      .join('\n')
    return { ...about, text, truncated: raw.partial || undefined }
  }
  const sent = Buffer.concat(raw.chunks)
  const plain = /^(identity)?$/.test(raw.encoding)
    ? { bytes: sent, whole: true }
    : inflate(sent, raw.encoding)
  const whole = plain?.whole && !raw.partial && raw.kept === raw.size
  const start = plain && decodeText(plain.bytes.subarray(0, MAX_BODY_BYTES), raw.contentType)
  if (!plain || start === undefined) return { ...about, text: '' }

  const goesOn = plain.bytes.length > MAX_BODY_BYTES
  const text = (goesOn && decodeText(plain.bytes.subarray(0, 2 * MAX_BODY_BYTES), raw.contentType)) || start
  const isLong = text.length > start.length
  // A form's fields are masked as a query's parameters are.
  const lead = /urlencoded/i.test(raw.contentType) ? '?' : ''
  return {
    ...about,
    text: redactor
      .text(lead + text, lead.length + (isLong ? start.length - 1 : MAX_BODY_BYTES))
      .slice(lead.length),
    size: whole ? plain.bytes.length : raw.size,
    truncated: isLong || !whole || undefined,
  }
}
