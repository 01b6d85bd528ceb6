import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Awaitable, Capability, Finding, StreamFrame } from '@kickscope/kit/protocol'
import type { Dispose } from '../util/dispose'
import type { Defined } from '../reflection/defined-by'
import type { Scrape } from './scrape'
import type { RunRecords, RecordKind } from '@kickscope/kit/run-records'

export interface EndpointRequest {
  req: IncomingMessage
  res: ServerResponse
  /** These are the decoded values of the path's parameters. */
  params: string[]
  query: URLSearchParams
}

export interface Endpoint {
  /** The path is relative to `basePath`. A segment such as `:id` matches any. */
  path: string
  /** GET implies HEAD. */
  method: 'GET' | 'POST'
  /** Local callers need the token too. */
  alwaysNeedsToken?: true
  handle(call: EndpointRequest): Awaitable<void>
  /** This responds in place of a 401, to a caller who has no access and has offered no wrong token. */
  handleUnauthenticated?(call: EndpointRequest): Awaitable<void>
}

/** A topic makes the stream's frames of one type. It lives for as long as the stream has a viewer. */
export interface Topic {
  /**
   * By default a topic is polled on every tick. `listing` is for one that goes over every route or provider:
   * it is polled once a second, and less often in a large app.
   */
  pace?: 'second' | 'listing'
  /** Returns the state so far, for a new viewer. */
  initial?(): StreamFrame | undefined
  /** Returns what has changed since the last call, if anything has. */
  next(): Awaitable<StreamFrame | undefined>
}

/** `at` is the route or provider whose line the finding is about. */
export type FindingDraft = Omit<Finding, 'source'> & { at?: Pick<Finding, 'source'> & Defined }

export type WriteRecord = <Kind extends RecordKind>(kind: Kind, key: string, value: RunRecords[Kind]) => void

/** A feature is one thing that Kickscope shows. Creating it installs nothing. */
export interface Feature {
  /** Returns the name under which `/meta` lists it, if it has anything to show at the moment. */
  capability?(): Capability | false
  /** The transport puts each behind the guard. */
  endpoints?: Endpoint[]
  /** It is called when the stream gets its first viewer. */
  topics?(): Topic[]
  /** It is awaited before each viewer's first frame. */
  beforeStream?(): Promise<unknown>
  rules?(): Awaitable<FindingDraft[]>
  /** Returns metric families in Prometheus's text format. */
  metrics?(scrape: Scrape): Awaitable<(string | Buffer)[]>
  /** Writes the records that take long, in slices. A process that is about to end skips this. */
  beforePersist?(write: WriteRecord): Promise<void>
  /** Writes what has changed since the last call to the run's file. It must not pause the app, unless `isLast`. */
  persist?(write: WriteRecord, isLast: boolean): void
  /** It is called every second, and within 100 ms of a request's end. */
  onTick?(): void
  /** A feature that has been stopped may be started again. */
  start?(): Dispose
}
