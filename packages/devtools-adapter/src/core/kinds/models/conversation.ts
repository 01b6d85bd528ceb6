import type { Conversation, ModelMessage } from '@kickscope/kit/protocol'
import type { Redactor } from '../../../redaction/redactor'

/** These are in characters. The small limits hold once the activity's budget is spent. */
const LIMITS = {
  large: { message: 8000, prompt: 24_000, answer: 16_000 },
  small: { message: 500, prompt: 1000, answer: 1000 },
}
const MESSAGE_OVERHEAD = 100
const MAX_TOOL_CALLS = 20
const MAX_NAME_LENGTH = 100

function maskMessage(
  { role, text, toolCalls = [] }: ModelMessage,
  max: number,
  redactor: Redactor,
): ModelMessage {
  const calls = toolCalls.slice(0, MAX_TOOL_CALLS)
  const masked = calls.map((call) => ({
    name: redactor.text(call.name, MAX_NAME_LENGTH),
    arguments: redactor.text(call.arguments, Math.floor(max / calls.length)),
  }))
  return {
    role: redactor.text(role, MAX_NAME_LENGTH),
    text: redactor.text(text, max),
    toolCalls: masked.length > 0 ? masked : undefined,
  }
}

/** Masks a conversation, and keeps its first message and as many of the latest as fit. */
export function toConversation(
  [first, ...rest]: ModelMessage[],
  answer: ModelMessage | undefined,
  hasRoom: boolean,
  redactor: Redactor,
): Conversation {
  const limits = hasRoom ? LIMITS.large : LIMITS.small
  const latest: ModelMessage[] = []
  for (let room = limits.prompt - limits.message; room > 0 && rest.length > 0;) {
    const message = maskMessage(rest.pop()!, limits.message, redactor)
    room -= JSON.stringify(message).length + MESSAGE_OVERHEAD
    latest.unshift(message)
  }
  return {
    messages: first ? [maskMessage(first, limits.message, redactor), ...latest] : [],
    omitted: rest.length || undefined,
    answer: answer && maskMessage(answer, limits.answer, redactor),
  }
}
