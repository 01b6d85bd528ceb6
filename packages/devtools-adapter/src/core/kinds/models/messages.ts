// This file reads the messages of OpenAI, Anthropic, Gemini and Ollama, whose keys do not clash.
import type { ModelMessage } from '@kickscope/kit/protocol'
import { fieldsOf, jsonTextOf, listOf, stringOf, type Fields } from './json'

const MAX_DEPTH = 4
const REASONING = /^(redacted_)?thinking$|^reasoning$/

type ToolCall = NonNullable<ModelMessage['toolCalls']>[number]

export function toolCallOf(part: Fields): ToolCall | undefined {
  const isCall = /^(\w+_)?tool_use$|^function_call$/.test(String(part.type))
  const call = isCall ? part : fieldsOf(part.function ?? part.functionCall ?? part.function_call)
  const name = stringOf(call.name)
  return name ? { name, arguments: jsonTextOf(call.arguments ?? call.input ?? call.args) } : undefined
}

function textOfPart(part: Fields, depth: number): string {
  if (toolCallOf(part) || part.thought === true || REASONING.test(String(part.type))) return ''
  if (typeof part.text === 'string') return part.text
  if (part.type === 'tool_result') return textOf(part.content, depth + 1)
  if (part.functionResponse) return jsonTextOf(fieldsOf(part.functionResponse).response)
  return stringOf(part.refusal) ?? `[${stringOf(part.type) ?? 'file'}]`
}

function textOf(content: unknown, depth = 0): string {
  if (typeof content === 'string') return content
  if (depth > MAX_DEPTH) return ''
  return listOf(content)
    .map((part) => textOfPart(part, depth))
    .filter(Boolean)
    .join('\n')
}

export function readMessage(message: Fields): ModelMessage {
  const content = message.content ?? message.parts ?? message.output ?? message.refusal
  const toolCalls = [message, ...listOf(content), ...listOf(message.tool_calls)].flatMap(
    (part) => toolCallOf(part) ?? [],
  )
  const isResult = String(message.type).endsWith('_output')
  const role = stringOf(message.role) ?? (isResult ? 'tool' : message.type ? 'assistant' : 'user')
  return { role, text: textOf(content), toolCalls }
}

/** A prompt may be a text, a list of texts or of messages, or one message. A list of token ids has no text. */
function readInput(input: unknown): ModelMessage[] {
  return [input ?? []]
    .flat()
    .map((item) => readMessage(typeof item === 'string' ? { content: item } : fieldsOf(item)))
    .filter(({ text, toolCalls }) => text || toolCalls?.length)
}

export function readPrompt(request: Fields): ModelMessage[] {
  const instruction =
    request.system ?? request.instructions ?? request.systemInstruction ?? request.system_instruction
  const system = textOf(fieldsOf(instruction).parts ?? instruction)
  const batch = listOf(request.requests).map(({ content }) => content)
  const input =
    request.messages ?? request.contents ?? request.input ?? request.prompt ?? request.content ?? batch
  return [...(system ? [{ role: 'system', text: system }] : []), ...readInput(input)]
}
