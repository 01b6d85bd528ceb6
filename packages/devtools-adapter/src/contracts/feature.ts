import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Awaitable, Capability, Finding, StreamFrame } from '@kickscope/kit/protocol'
import type { Dispose } from '../util/dispose'
import type { Defined } from './defined-by'
import type { Scrape } from './scrape'
import type { RunRecords, RecordKind } from '@kickscope/kit/run-records'

export interface EndpointRequest {
  req: IncomingMessage
  res: ServerResponse
  /** The decoded segments that the endpoint's parameters took. */
  params: string[]
  query: URLSearchParams
}

export interface Endpoint {
  /** Under `basePath`. A segment such as `:id` takes any. */
  path: string
  /** GET implies HEAD. */
  method: 'GET' | 'POST'
  /** Local callers need the token too. */
  alwaysNeedsToken?: true
  handle(call: EndpointRequest): Awaitable<void>
  /** In place of a 401, for a caller without access who has offered no wrong token. */
  handleUnauthenticated?(call: EndpointRequest): Awaitable<void>
}

/** The source of one frame type. It lives for as long as someone is looking. */
export interface Topic {
  /**
   * By default it is asked on every tick. `listing` is for one that goes over every route or
   * provider: once a second, and the larger the app, the less often.
   */
  pace?: 'second' | 'listing'
  /** The state so far, for a new viewer. */
  initial?(): StreamFrame | undefined
  /** The news since the last call, if any. */
  next(): Awaitable<StreamFrame | undefined>
}

/** `at` is the route or provider whose line the finding is about. */
export type FindingDraft = Omit<Finding, 'source'> & { at?: Pick<Finding, 'source'> & Defined }

export type WriteRecord = <Kind extends RecordKind>(kind: Kind, key: string, value: RunRecords[Kind]) => void

/** One thing that Kickscope shows. Creating it installs nothing. */
export interface Feature {
  /** What it has to show at the moment. */
  capability?(): Capability | false
  /** The transport puts each behind the guard. */
  endpoints?: Endpoint[]
  /** Called when the stream gets its first viewer. */
  topics?(): Topic[]
  /** Awaited before each viewer's first frame. */
  beforeStream?(): Promise<unknown>
  rules?(): Awaitable<FindingDraft[]>
  /** Families in Prometheus's text format. */
  metrics?(scrape: Scrape): Awaitable<(string | Buffer)[]>
  /** Puts what has changed since the last call into the run's history. It must not pause the app. */
  persist?(put: WriteRecord): void
  /** Called every second, and within 100 ms of a request's end. */
  onTick?(): void
  /** A feature that has been stopped may be started again. */
  start?(): Dispose
}
