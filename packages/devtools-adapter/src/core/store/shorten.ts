// A run's file has little room, so the spans of one activity share a small part of it for what they sent and received.
import type { Body, Conversation, Mail, ModelMessage, TimelineEvent } from '@kickscope/kit/protocol'
import { truncate } from '../../util/text'

/** These are in characters. */
const MAX_TOTAL_LENGTH = 24_000
const MAX_TEXT_LENGTH = 4000
const MAX_MESSAGE_LENGTH = 1000
const MAX_MESSAGES = 4

type Content = Pick<TimelineEvent, 'requestBody' | 'responseBody' | 'conversation' | 'mail' | 'firstRows'>

const shortenBody = (body: Body | undefined, max: number): Body | undefined =>
  body && body.text.length > max ? { ...body, text: truncate(body.text, max), truncated: true } : body

function shortenMail(mail: Mail, max: number): Mail {
  if ([mail.text, mail.html].every((part = '') => part.length <= max)) return mail
  const [text, html] = [mail.text, mail.html].map((part) => (part && truncate(part, max)) || undefined)
  return { ...mail, text, html, truncated: true }
}

const shortenMessage = ({ role, text, toolCalls }: ModelMessage, max: number): ModelMessage => ({
  role,
  text: truncate(text, max, '…'),
  toolCalls: toolCalls?.map((call) => ({ ...call, arguments: truncate(call.arguments, max / 4, '…') })),
})

function shortenConversation({ messages, omitted = 0, answer }: Conversation): Conversation {
  const kept = messages.toSpliced(1, Math.max(0, messages.length - MAX_MESSAGES))
  return {
    messages: kept.map((message) => shortenMessage(message, MAX_MESSAGE_LENGTH)),
    omitted: omitted + messages.length - kept.length || undefined,
    answer: answer && shortenMessage(answer, MAX_TEXT_LENGTH),
  }
}

/** With a `max` of 0, only the sizes of bodies and the headers of a mail stay. */
const contentOf = (
  { requestBody, responseBody, conversation, mail, firstRows }: Content,
  max: number,
): Content => ({
  requestBody: shortenBody(requestBody, max),
  responseBody: shortenBody(responseBody, max),
  mail: mail && shortenMail(mail, max),
  conversation: conversation && max > 0 ? shortenConversation(conversation) : undefined,
  firstRows: max > 0 ? firstRows : undefined,
})

const rankOf = ({ error, status = 0, firstRows }: TimelineEvent): number =>
  error || status >= 400 ? 0 : firstRows ? 2 : 1

/** Shortens the events in place. Failed calls get their room first, and rows last. */
export function shortenContent(events: TimelineEvent[]): void {
  let room = MAX_TOTAL_LENGTH
  for (const event of events.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const content = contentOf(event, MAX_TEXT_LENGTH)
    const length = room > 0 ? JSON.stringify(content).length : Infinity
    Object.assign(event, length <= room ? content : contentOf(event, 0))
    if (length <= room) room -= length
  }
}
