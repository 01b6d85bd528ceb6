// This file copies the bodies of an outgoing call as they pass. It never reads from a stream itself.
import type { Body, Conversation } from '@kickscope/kit/protocol'
import type { Redactor } from '../../../redaction/redactor'
import type { Budget, SpanContent } from '../../kinds/kind'
import type { ModelReader } from '../../kinds/models/reader'
import * as modelReader from '../../kinds/models/reader'
import { addChunk, CapturedBody, dropContent, LOOKAHEAD_BYTES, MAX_BODY_BYTES } from './capture'
import { toBody } from './decode'
import { createPartScanner } from './multipart'

/** Each body shows this much once its activity's budget is spent. */
const MIN_BODY_BYTES = 2000
/** A compressed body is charged to the budget as if it grew by this factor. */
const INFLATION = 8
/** Only a JSON body with one of these keys near its start is given to the reader of model calls. */
const MODEL_HINT = /^\s*\{[^]*?"(?:model|messages|contents?|input|prompt)"\s*:/
const HINT_BYTES = 8000

type Headers = Record<string, unknown>

/** This takes one direction of a call. A chunk must be given before the app or its library can change it. */
export interface BodySink {
  /** It is called before the first chunk. */
  open(headers: Headers | undefined): void
  isOpen(): boolean
  add(chunk: unknown, encoding?: unknown): void
  /** Says that the whole body has passed. */
  finish(): void
}

export interface CallBodies extends SpanContent {
  request: BodySink
  response: BodySink
}

interface Side {
  body: CapturedBody | undefined
  /** These are copied, since axios removes `content-encoding` from a response that it decompresses. */
  headers: Record<string, string>
  maxBytes: number
}

const createSide = (): Side => ({ body: undefined, headers: {}, maxBytes: MAX_BODY_BYTES })

function toBytes(chunk: unknown, encoding: unknown): Buffer | undefined {
  if (chunk instanceof Uint8Array) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
  if (typeof chunk !== 'string') return undefined
  return Buffer.from(chunk, typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8')
}

function hintsAtModel(chunk: unknown): boolean {
  const start =
    typeof chunk === 'string'
      ? chunk.slice(0, HINT_BYTES)
      : toBytes(chunk, '')?.toString('latin1', 0, HINT_BYTES)
  return MODEL_HINT.test(start ?? '')
}

function redactSide({ body, headers, maxBytes }: Side, redactor: Redactor): Body | undefined {
  if (!body?.size) return undefined
  const masked = toBody(body, headers, redactor, maxBytes)
  return body.isDropped ? { ...masked, truncated: true } : masked
}

export function captureCall(budget: Budget, path: string): CallBodies {
  const sent = createSide()
  const received = createSide()
  let model: ModelReader | undefined
  let conversation: Conversation | undefined
  let conversationBytes = 0
  let isClosed = false

  function keep(side: Side, body: CapturedBody, chunk: unknown, encoding: unknown): void {
    const before = body.capturedBytes
    if (budget.left <= 0)
      side.maxBytes = Math.max(MIN_BODY_BYTES, Math.min(side.maxBytes, before - LOOKAHEAD_BYTES))
    // The form-data package writes the headers of an upload's parts as text.
    addChunk(body, body.parts ? toBytes(chunk, encoding) : chunk, encoding, side.maxBytes + LOOKAHEAD_BYTES)
    budget.left -= (body.capturedBytes - before) * (side.headers['content-encoding'] ? INFLATION : 1)
  }

  const sinkOf = (side: Side): BodySink => ({
    isOpen: () => side.body !== undefined,
    open(headers = {}) {
      for (const name of ['content-type', 'content-encoding', 'content-length'])
        if (headers[name]) side.headers[name] = String(headers[name])
      side.body = new CapturedBody(createPartScanner(side.headers['content-type']))
      side.body.isPartial = true
    },
    add(chunk, encoding) {
      const { body } = side
      if (isClosed || !body) return
      if (side === sent && body.size === 0 && hintsAtModel(chunk)) model = modelReader.createModelReader(path)
      keep(side, body, chunk, encoding)
      const bytes = model && toBytes(chunk, encoding)
      if (bytes && side === sent) model?.addRequest(bytes)
      else if (bytes) model?.addResponse(bytes, side.headers)
      // An app may stop reading at the last byte, before the end of the body is announced.
      if (body.size === Number(side.headers['content-length'])) body.isPartial = false
    },
    finish() {
      if (side.body && !isClosed) side.body.isPartial = false
    },
  })

  function readModel(start: number, redactor: Redactor): ReturnType<ModelReader['read']> {
    try {
      const call = model?.read(start, budget.left > 0, redactor)
      // A secret that is split over a stream's events cannot be found in them, so only the whole answer is shown.
      if (call?.isStreamed) received.body = undefined
      return call
    } catch {
      // JSON of an odd shape, such as one that is nested too deeply, must not keep the span from ending.
      return undefined
    }
  }

  return {
    request: sinkOf(sent),
    response: sinkOf(received),
    bytes: () =>
      (sent.body?.capturedBytes ?? 0) +
      (received.body?.capturedBytes ?? 0) +
      (model?.bytes() ?? 0) +
      conversationBytes,

    drop() {
      dropContent(sent.body)
      dropContent(received.body)
      model?.drop()
      conversation = undefined
      conversationBytes = 0
    },

    close(start, redactor) {
      if (isClosed) return {}
      isClosed = true
      const call = readModel(start, redactor)
      model = undefined
      if (!call) return {}
      conversation = call.conversation
      conversationBytes = JSON.stringify(conversation).length
      budget.left -= conversationBytes
      return { llm: call.llm }
    },

    redact: (redactor) => ({
      requestBody: redactSide(sent, redactor),
      // Until a call has ended, it is not known whether its stream is a model's.
      responseBody: model ? undefined : redactSide(received, redactor),
      conversation,
    }),
  }
}
