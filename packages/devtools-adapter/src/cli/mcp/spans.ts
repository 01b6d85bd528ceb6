// These rows say what one span sent, received or planned.
import type { Body, ModelMessage, ModelTotals, PlanNode, TimelineEvent } from '@kickscope/kit'
import { truncate } from '../../util/text'
import type { Subject } from './subject'

/** In a request's own rows, a text is cut to this, so that the rest of the timeline still fits the page. */
const PREVIEW_LENGTH = 300

const preview = (text: string | undefined): string | undefined => text && truncate(text, PREVIEW_LENGTH, '…')

export const hasDetails = (event: TimelineEvent): boolean =>
  Boolean(event.explainable ?? event.firstRows ?? event.mail ?? event.requestHeaders ?? event.requestBody)

/** Returns what a request's rows show of a span without being asked: the likely cause, in short. */
export function previewOf({
  llm,
  mail,
  outcome,
  status = 0,
  error,
  requestBody,
  responseBody,
}: TimelineEvent): object {
  const hasFailed = status >= 400 || error !== undefined
  return {
    ...llm,
    to: mail?.to,
    outcome,
    ...(hasFailed && { sent: preview(requestBody?.text), answered: preview(responseBody?.text) }),
  }
}

export const bodyRows = (parts: Partial<Record<'requestBody' | 'responseBody', Body>>): object[] =>
  (['requestBody', 'responseBody'] as const).flatMap((name) =>
    parts[name] ? [{ [name]: parts[name].text, bytes: parts[name].size }] : [],
  )

export const headerRows = (parts: Pick<TimelineEvent, 'requestHeaders' | 'responseHeaders'>): object[] =>
  (['requestHeaders', 'responseHeaders'] as const).flatMap((name) =>
    parts[name] ? [{ [name]: parts[name] }] : [],
  )

const planRows = ({ name, children = [], rows, ...facts }: PlanNode, depth = 0): object[] => [
  { plan: name, depth, estimatedRows: rows, ...facts },
  ...children.flatMap((child) => planRows(child, depth + 1)),
]

async function explainRows({ client }: Subject, id: string, event: TimelineEvent): Promise<object[]> {
  if (event.kind !== 'query') return []
  if (!client) return [{ noPlan: 'A plan needs the running app that made the query.' }]
  return client.explain(id, event.id!, AbortSignal.timeout(30_000)).then(
    ({ plan }) => planRows(plan),
    (error: Error) => [{ noPlan: error.message }],
  )
}

const messageRow = (label: string, { role, text, toolCalls }: ModelMessage): object => ({
  [label]: text,
  role,
  toolCalls,
})

/** Returns all that is known of one span, apart from its own row. */
export async function contentRows(subject: Subject, id: string, event: TimelineEvent): Promise<object[]> {
  const { firstRows, conversation, mail } = event
  const { text, html, ...envelope } = mail ?? {}
  return [
    ...(await explainRows(subject, id, event)),
    ...(firstRows ? [{ columns: firstRows.columns }, ...firstRows.rows.map((row) => ({ row }))] : []),
    ...(conversation?.answer ? [messageRow('answer', conversation.answer)] : []),
    ...(conversation?.messages ?? []).map((message) => messageRow('prompt', message)),
    ...(conversation?.omitted ? [{ omittedMessages: conversation.omitted }] : []),
    ...(mail ? [envelope] : []),
    ...(text ? [{ text }] : []),
    ...(html ? [{ html }] : []),
    ...bodyRows(event),
    ...headerRows(event),
  ]
}

export const modelRow = ({ routeKey, lastId, errors, uncounted, ...totals }: ModelTotals): object => ({
  ...totals,
  route: routeKey,
  failed: errors || undefined,
  callsWithoutCounts: uncounted || undefined,
  requestId: lastId,
})
