// This file turns what a capture has recorded into the values that a test compares.
import { relative } from 'node:path'
import type { Finding, Json } from '@kickscope/kit/protocol'
import { textOfLine } from '../../core/kinds/log'
import type { Span } from '../../core/model'
import type { Redactor } from '../../redaction/redactor'
import type { MapSite } from '../../reflection/call-site'

export interface CapturedQuery {
  /** This is the SQL, or a MongoDB command. Secrets in it and in its parameters are masked. */
  statement: string
  params?: Json[]
  rows?: number
  error?: string
  /** This is the `file:line` of the app's own code that made the query, relative to the working folder. */
  at?: string
}

export interface CapturedCall {
  method: string
  url: string
  status?: number
  error?: string
  at?: string
}

export interface CapturedLog {
  level: string
  message: string
  fields?: Json
}

export interface Capture<Result> {
  /** This is what the function has returned. */
  result: Result
  /** Reading `queries` or `findings` throws if a driver of the project cannot be seen. */
  queries: CapturedQuery[]
  findings: Finding[]
  /** These are the outgoing HTTP calls, without those of supertest itself. */
  calls: CapturedCall[]
  logs: CapturedLog[]
}

export interface CaptureOptions {
  /** The capture rejects unless exactly this many queries were made, and its error lists them. */
  queryCount?: number
}

export function toLists(
  spans: Span[],
  { mapSite, redactor }: { mapSite: MapSite; redactor: Redactor },
): Pick<Capture<unknown>, 'queries' | 'calls' | 'logs'> {
  const ofKind = (kind: string): Span[] => spans.filter(({ fields }) => fields.kind === kind)
  function placeOf({ callers }: Span): string | undefined {
    const [source] = mapSite(callers)
    return source && `${relative('', source.file)}:${source.line}`
  }
  return {
    queries: ofKind('query').map((span) => {
      const { name: statement, params, rows, error } = span.fields
      return { statement, params, rows, error, at: placeOf(span) }
    }),
    calls: ofKind('http').map((span) => {
      const [method = '', url = ''] = span.fields.name.split(' ')
      return { method, url, status: span.fields.status, error: span.fields.error, at: placeOf(span) }
    }),
    logs: ofKind('log').map(({ fields }) => ({
      level: fields.level ?? 'log',
      ...textOfLine(fields, redactor),
    })),
  }
}

export const describeQueries = (queries: CapturedQuery[]): string =>
  queries.map(({ statement, at }, index) => `\n${index + 1}. ${statement}${at ? `\n   ${at}` : ''}`).join('')
