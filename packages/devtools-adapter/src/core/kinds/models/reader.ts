// This file knows a call to a language model by the shape of its bodies, whatever its host or SDK.
import { StringDecoder } from 'node:string_decoder'
import type { Conversation, ModelCall, ModelMessage } from '@kickscope/kit/protocol'
import type { Redactor } from '../../../redaction/redactor'
import { clock } from '../../../util/timers'
import { toThreeDecimals } from '../../../util/values'
import { inflate } from '../../http/bodies/decode'
import { emptyAnswer, readEvent, type Answer } from './answers'
import { toConversation } from './conversation'
import { fieldsOf, listOf, parseJson, stringOf, type Fields } from './json'
import { readPrompt } from './messages'

/** A larger request, whole response or event of a stream is not read. Each is held only until its call ends. */
const MAX_JSON_BYTES = 1e6
/** Of a larger response, such as a batch of embeddings, this much of the end is searched for the counts. */
const TAIL_BYTES = 1000
const TAIL_USAGE = /"usage"\s*:\s*(\{[^{}]*\})[^[\]]*$/
const MAX_NAME_LENGTH = 100
const STREAM_TYPE = /event-stream|ndjson|jsonl/i
const MODEL_PATH =
  /\/(?:completions|responses|embeddings|v1\/messages|api\/(?:chat|generate|embed))$|:\w*(?:generate|embed)Contents?$/i
const MODEL_IN_PATH = /\/(?:models|deployments)\/([^/:]+)/

export interface ModelReader {
  addRequest(chunk: Buffer): void
  addResponse(chunk: Buffer, headers: Record<string, string>): void
  bytes(): number
  /** Lets go of the bodies that it holds, and goes on reading a stream. */
  drop(): void
  /** Returns `undefined` if the call was none to a model. */
  read(
    start: number,
    hasRoom: boolean,
    redactor: Redactor,
  ): { llm: ModelCall; conversation: Conversation; isStreamed: boolean } | undefined
}

interface Held {
  chunks: Buffer[]
  bytes: number
  isWhole: boolean
}

const nothingHeld = (isWhole: boolean): Held => ({ chunks: [], bytes: 0, isWhole })

function hold(held: Held, chunk: Buffer): Held {
  if (!held.isWhole || held.bytes + chunk.length > MAX_JSON_BYTES) return nothingHeld(false)
  held.chunks.push(Buffer.from(chunk))
  held.bytes += chunk.length
  return held
}

function toMessage({ text, toolCalls, error }: Answer, isStreamed: boolean): ModelMessage | undefined {
  if (error && isStreamed) return { role: 'error', text: text ? `${text}\n\n${error}` : error }
  return text || toolCalls.size > 0
    ? { role: 'assistant', text, toolCalls: [...toolCalls.values()] }
    : undefined
}

export function createModelReader(url: string): ModelReader {
  const [path = ''] = url.split('?')
  const answer = emptyAnswer()
  const decoder = new StringDecoder()
  let request = nothingHeld(true)
  let response = nothingHeld(true)
  let tail = Buffer.alloc(0)
  let encoding = ''
  let openLine = ''
  let isStreamed = false
  let isKnown = false
  let firstOutputAt: number | undefined

  function readJson(json: unknown): void {
    for (const event of listOf([json].flat())) if (readEvent(event, answer)) isKnown = true
  }

  /** A line is an event of a server-sent stream, or one of Ollama's JSON lines. */
  function readLines(text: string): void {
    const lines = text.split('\n')
    lines[0] = openLine + lines[0]
    openLine = lines.pop()!
    if (openLine.length > MAX_JSON_BYTES) openLine = ''
    for (const line of lines)
      if (/^(data: ?)?\{/.test(line)) readJson(parseJson(line.slice(line.indexOf('{'))))
  }

  function readHeldResponse(): void {
    const plain = response.bytes > 0 ? inflate(Buffer.concat(response.chunks), encoding) : undefined
    const text = plain?.bytes.toString() ?? ''
    const json = parseJson(text)
    // Gemini streams a JSON list unless it is asked for events.
    isStreamed ||= json === undefined ? text !== '' : Array.isArray(json)
    if (json === undefined) readLines(`${text}\n`)
    else readJson(json)
    const usage = !response.isWhole && TAIL_USAGE.exec(tail.toString())?.[1]
    if (usage) readJson({ choices: [], usage: parseJson(usage) })
  }

  /** A call that failed has no answer to know it by. */
  const asksModel = (asked: Fields): boolean =>
    MODEL_PATH.test(path) ||
    (!path.endsWith('/count_tokens') && listOf(asked.messages).some(({ role }) => role === 'user'))

  return {
    addRequest: (chunk) => (request = hold(request, chunk)),

    addResponse(chunk, headers) {
      encoding = (headers['content-encoding'] ?? '').trim().toLowerCase()
      if (encoding || !STREAM_TYPE.test(headers['content-type'] ?? '')) {
        response = hold(response, chunk)
        tail = Buffer.concat([tail, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES)
        return
      }
      isStreamed = true
      readLines(decoder.write(chunk))
      if (answer.hasOutput) firstOutputAt ??= clock()
    },

    bytes: () => request.bytes + response.bytes + openLine.length + answer.text.length + answer.toolLength,

    drop() {
      request = nothingHeld(false)
      response = nothingHeld(false)
    },

    read(start, hasRoom, redactor) {
      readHeldResponse()
      const asked = fieldsOf(parseJson(Buffer.concat(request.chunks).toString()))
      const model = answer.model ?? stringOf(asked.model) ?? MODEL_IN_PATH.exec(path)?.[1]
      if (!model || !(isKnown || asksModel(asked))) return undefined
      const { inputTokens, outputTokens, finishReason } = answer
      return {
        llm: {
          model: redactor.text(model, MAX_NAME_LENGTH),
          inputTokens,
          outputTokens,
          firstTokenMs: firstOutputAt && toThreeDecimals(firstOutputAt - start),
          finishReason: finishReason && redactor.text(finishReason, MAX_NAME_LENGTH),
        },
        conversation: toConversation(readPrompt(asked), toMessage(answer, isStreamed), hasRoom, redactor),
        isStreamed: isStreamed && isKnown,
      }
    },
  }
}
