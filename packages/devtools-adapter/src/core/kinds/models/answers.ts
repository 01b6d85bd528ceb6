// Each format reads a whole response or one event of a stream, and tells whether that had its shape.
import type { ModelCall, ModelMessage } from '@kickscope/kit/protocol'
import { truncate } from '../../../util/text'
import { fieldsOf, jsonTextOf, listOf, stringOf, sumOf, type Fields } from './json'
import { readMessage, toolCallOf } from './messages'

/** An answer holds this many characters of text, and as many of tool calls. */
const MAX_LENGTH = 24_000
const MAX_TOOL_CALLS = 20
const MAX_NAME_LENGTH = 200

export interface Answer extends Partial<ModelCall> {
  text: string
  toolCalls: Map<unknown, { name: string; arguments: string }>
  /** This counts the characters of all tool calls. */
  toolLength: number
  /** The model has produced something, if only its reasoning. */
  hasOutput: boolean
  error?: string
}

export const emptyAnswer = (): Answer => ({ text: '', toolCalls: new Map(), toolLength: 0, hasOutput: false })

function note(answer: Answer, facts: Partial<Record<keyof ModelCall, unknown>>): true {
  answer.model = stringOf(facts.model) ?? answer.model
  answer.finishReason = stringOf(facts.finishReason) ?? answer.finishReason
  answer.inputTokens = sumOf(facts.inputTokens) ?? answer.inputTokens
  answer.outputTokens = sumOf(facts.outputTokens) ?? answer.outputTokens
  return true
}

function addText(answer: Answer, text: unknown): void {
  if (typeof text !== 'string' || text === '') return
  answer.hasOutput = true
  answer.text += truncate(text, MAX_LENGTH - answer.text.length)
}

function addToolCall(answer: Answer, key: unknown, name: unknown, piece: unknown): void {
  answer.hasOutput = true
  const call = answer.toolCalls.get(key) ?? { name: '', arguments: '' }
  if (answer.toolCalls.size < MAX_TOOL_CALLS) answer.toolCalls.set(key, call)
  const text = truncate(jsonTextOf(piece), MAX_LENGTH - answer.toolLength)
  answer.toolLength += text.length
  call.name ||= truncate(stringOf(name) ?? '', MAX_NAME_LENGTH)
  call.arguments += text
}

function addMessage(answer: Answer, { text, toolCalls = [] }: ModelMessage): void {
  addText(answer, text)
  for (const call of toolCalls) addToolCall(answer, call, call.name, call.arguments)
}

type Format = (event: Fields, answer: Answer) => boolean

/** This reads OpenAI's chat completions, its older completions and its embeddings. Only the first choice is shown. */
const openAiChat: Format = (event, answer) => {
  const choices = listOf(event.choices)
  const hasShape =
    /^(chat\.completion|text_completion)/.test(String(event.object)) ||
    choices.some((choice) => choice.delta ?? fieldsOf(choice.message).role) ||
    (Array.isArray(event.choices) && 'prompt_tokens' in fieldsOf(event.usage)) ||
    'embedding' in fieldsOf(Array.isArray(event.data) && event.data[0])
  if (!hasShape) return false
  const choice = choices.find(({ index }) => !index) ?? {}
  const delta = fieldsOf(choice.delta)
  if (choice.message) addMessage(answer, readMessage(fieldsOf(choice.message)))
  addText(answer, delta.content ?? delta.refusal ?? choice.text)
  if (delta.reasoning ?? delta.reasoning_content) answer.hasOutput = true
  for (const { index, id, function: call } of listOf(delta.tool_calls))
    addToolCall(answer, index ?? id, fieldsOf(call).name, fieldsOf(call).arguments)
  const { prompt_tokens: inputTokens, completion_tokens: outputTokens } = fieldsOf(event.usage)
  return note(answer, { model: event.model, finishReason: choice.finish_reason, inputTokens, outputTokens })
}

const openAiResponses: Format = (event, answer) => {
  const type = String(event.type)
  if (event.object !== 'response' && !type.startsWith('response.')) return false
  const call = type === 'response.output_item.added' ? toolCallOf(fieldsOf(event.item)) : undefined
  if (call) addToolCall(answer, event.output_index, call.name, '')
  if (type === 'response.function_call_arguments.delta')
    addToolCall(answer, event.output_index, '', event.delta)
  if (/^response\.(output_text|refusal)\.delta$/.test(type)) addText(answer, event.delta)
  if (type.endsWith('.delta')) answer.hasOutput = true

  const response = event.object === 'response' ? event : fieldsOf(event.response)
  const isOver = !['in_progress', 'queued'].includes(String(response.status))
  // The last event of a stream repeats the whole output.
  if (answer.text === '' && answer.toolCalls.size === 0)
    for (const item of listOf(response.output))
      if (item.type !== 'reasoning') addMessage(answer, readMessage(item))
  answer.error ??= stringOf(fieldsOf(response.error).message)
  const finishReason = isOver && (fieldsOf(response.incomplete_details).reason ?? response.status)
  const { input_tokens: inputTokens, output_tokens: outputTokens } = fieldsOf(response.usage)
  return note(answer, { model: response.model, finishReason, inputTokens, outputTokens })
}

const anthropic: Format = (event, answer) => {
  const type = String(event.type)
  const isWhole = type === 'message' && event.role === 'assistant'
  if (!isWhole && !/^(message_(start|delta)|content_block_(start|delta))$/.test(type)) return false
  const delta = fieldsOf(event.delta)
  const call = toolCallOf(fieldsOf(event.content_block))
  if (isWhole) addMessage(answer, readMessage(event))
  if (call) addToolCall(answer, event.index, call.name, '')
  if (delta.partial_json) addToolCall(answer, event.index, '', delta.partial_json)
  if (delta.thinking) answer.hasOutput = true
  addText(answer, delta.text)

  const message = type === 'message_start' ? fieldsOf(event.message) : event
  const usage = fieldsOf(message.usage)
  // Anthropic counts cached tokens apart, and a later event may repeat only one of the three counts.
  const input = sumOf(usage.input_tokens, usage.cache_read_input_tokens, usage.cache_creation_input_tokens)
  return note(answer, {
    model: message.model,
    finishReason: message.stop_reason ?? delta.stop_reason,
    inputTokens: input !== undefined && Math.max(input, answer.inputTokens ?? 0),
    // The count at the start of a stream is only that of its first token.
    outputTokens: type !== 'message_start' && usage.output_tokens,
  })
}

const gemini: Format = (event, answer) => {
  const [candidate = {}] = listOf(event.candidates)
  const embedding = fieldsOf(event.embedding ?? (Array.isArray(event.embeddings) && event.embeddings[0]))
  const isEmbedding = Array.isArray(embedding.values)
  if (!event.usageMetadata && !fieldsOf(candidate.content).parts && !isEmbedding) return false
  if (fieldsOf(candidate.content).parts) answer.hasOutput = true
  addMessage(answer, readMessage(fieldsOf(candidate.content)))
  const usage = fieldsOf(event.usageMetadata)
  return note(answer, {
    model: event.modelVersion,
    finishReason: candidate.finishReason ?? fieldsOf(event.promptFeedback).blockReason,
    inputTokens: usage.promptTokenCount,
    outputTokens: sumOf(usage.candidatesTokenCount, usage.thoughtsTokenCount),
  })
}

const ollama: Format = (event, answer) => {
  const isText = typeof event.done === 'boolean' && ('message' in event || 'response' in event)
  if (!stringOf(event.model) || !(isText || Array.isArray(event.embeddings))) return false
  addMessage(answer, readMessage(fieldsOf(event.message)))
  addText(answer, event.response)
  if (event.thinking ?? fieldsOf(event.message).thinking) answer.hasOutput = true
  const { model, done_reason: finishReason, prompt_eval_count: inputTokens, eval_count: outputTokens } = event
  return note(answer, { model, finishReason, inputTokens, outputTokens })
}

const FORMATS = [openAiChat, openAiResponses, anthropic, gemini, ollama]

/** Adds an event to an answer, and tells whether one of the formats knew it. */
export function readEvent(event: Fields, answer: Answer): boolean {
  const { message = event.type === 'error' ? event.message : event.error } = fieldsOf(event.error)
  if (typeof message === 'string') answer.error = truncate(message, MAX_LENGTH)
  return FORMATS.some((format) => format(event, answer))
}
