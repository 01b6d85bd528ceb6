import type { IncomingMessage, ServerResponse } from 'node:http'
import { replaceMethod } from '../../../util/patch'
import { createPartScanner, type PartScanner } from './multipart'

export const MAX_BODY_BYTES = 64 * 1024
/** The text after the limit is captured too, since it may show that the text before it is a secret. */
export const LOOKAHEAD_BYTES = 6000
const CAPTURED_BYTES = MAX_BODY_BYTES + LOOKAHEAD_BYTES

/** This is the start of a body, as it went over the wire. */
export class CapturedBody {
  chunks: Buffer[] = []
  capturedBytes = 0
  /** The size counts all bytes, captured or not. */
  size = 0
  /** The request ended before the whole body had passed. */
  isPartial = false
  /** The content was dropped to save memory, and only the size is still counted. */
  isDropped = false

  /** An upload has `parts` in place of its content. */
  constructor(public parts?: PartScanner) {}
}

/** Returns a copy, since the app may go on writing. */
export function snapshotBody(body: CapturedBody | undefined, isPartial: boolean): CapturedBody | undefined {
  if (!body?.size) return undefined
  const copy = new CapturedBody(body.parts)
  copy.chunks = body.chunks.slice()
  copy.capturedBytes = body.capturedBytes
  copy.size = body.size
  copy.isPartial = isPartial
  copy.isDropped = body.isDropped
  return copy
}

type Write = (chunk?: unknown, ...rest: unknown[]) => unknown

export function addChunk(
  body: CapturedBody,
  chunk: unknown,
  encoding: unknown,
  limit = CAPTURED_BYTES,
): void {
  const room = body.isDropped ? 0 : Math.max(0, limit - body.capturedBytes)
  let piece: Buffer | undefined
  if (typeof chunk === 'string') {
    const as = (
      typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8'
    ) as BufferEncoding
    piece = Buffer.from(chunk.slice(0, 2 * room), as)
    body.size += chunk.length > 2 * room ? Buffer.byteLength(chunk, as) : piece.length
    if (piece.length > room) piece = piece.subarray(0, room)
  } else if (chunk instanceof Uint8Array) {
    body.size += chunk.length
    if (body.parts) return body.parts.push(chunk)
    // This is a copy, since the app may fill its buffer again.
    piece = Buffer.from(chunk.length > room ? chunk.subarray(0, room) : chunk)
  }
  if (!piece?.length) return
  body.capturedBytes += piece.length
  // An array that grows takes room for 17 items, and most bodies have one chunk.
  if (body.chunks.length === 0) body.chunks = [piece]
  else body.chunks.push(piece)
  // A stream of tiny writes would otherwise keep an object for each.
  if (body.chunks.length > 64) body.chunks = [Buffer.concat(body.chunks)]
}

export function dropContent(body: CapturedBody | undefined): void {
  if (body) Object.assign(body, { chunks: [], capturedBytes: 0, isDropped: true })
}

/** Captures each chunk as Node hands it to the request. It adds no listener, which would start the stream. */
export function captureRequest(req: IncomingMessage): CapturedBody | undefined {
  // Part of the body has passed already.
  if (req.readableDidRead || req.readableLength > 0) return undefined
  const body = new CapturedBody(createPartScanner(req.headers['content-type']))
  const push = req.push as Write
  replaceMethod(req as { push: Write }, 'push', function (this: unknown, ...args) {
    addChunk(body, args[0], args[1])
    return push.apply(this, args)
  })
  return body
}

/** Middleware such as compression wraps `write` and `end` after us, so the captured bytes are those that are sent. */
export function captureResponse(res: ServerResponse): CapturedBody {
  const body = new CapturedBody()
  // The methods are assigned, as such middleware does it, because defining a property is slower.
  const methods = res as Record<'write' | 'end', Write>
  let inside = false
  for (const name of ['write', 'end'] as const) {
    // Express gives the response its app's prototype later, which may have its own.
    const own = Object.hasOwn(res, name) ? methods[name] : undefined
    methods[name] = function (this: unknown, ...args) {
      const original = own ?? (Object.getPrototypeOf(res) as Record<typeof name, Write>)[name]
      // Over HTTP/2, `end` calls `write`.
      if (inside) return original.apply(this, args)
      if (!res.writableEnded) addChunk(body, args[0], args[1])
      inside = true
      try {
        return original.apply(this, args)
      } finally {
        inside = false
      }
    }
  }
  return body
}
