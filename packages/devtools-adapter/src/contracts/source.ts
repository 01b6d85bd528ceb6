import type { Awaitable, JobState, ModuleInfo, Source, SourceError } from '@kickscope/kit/protocol'
import type { Outcome } from '../util/async'
import type { Dispose } from '../util/dispose'
import { hasMethods, isObject } from '../util/values'
import type { DisableOnError } from '../util/disable-on-error'
import type { Operations } from './operations'
import type { Defined } from './defined-by'

/** Our own name among the sources. */
export const ADAPTER_NAME = 'DevToolsAdapter'
/** The most rooms that are listed, over all namespaces. */
export const MAX_ROOMS = 200

/** On a source: the server that it counts. Of several sources for one, only the first is asked. */
export const WATCHES = Symbol.for('kickscope.watches')
/** On a source whose first listing is work of our own, in slices, which cannot hang but grows with the app. */
export const SLOW_LISTING = Symbol.for('kickscope.slowListing')

/** On a queue's stats: where it lives, as far as is known. It tells queues of one name apart. */
export const PLACE = Symbol.for('kickscope.place')
/** On a registration: whether something other than its container could supply a token that is not listed. */
export const SUPPLY = Symbol.for('kickscope.supply')

/** On a registration: those of its dependencies whose instance it keeps. Default: all. */
export const HOLDS = Symbol.for('kickscope.holds')
/** On a source that stands for a framework's own part, which is none of the app's adapters. */
export const UNLISTED = Symbol.for('kickscope.unlisted')

/** On a source: the modules of its container. */
export const MODULES = Symbol.for('kickscope.modules')

/** On a queue's stats: the way to its jobs. */
export const JOBS = Symbol.for('kickscope.jobs')

/** As its queue keeps it, unmasked. Times are epoch milliseconds. */
export interface RawJob {
  id: string
  name: string
  data: unknown
  attemptsMade: number
  maxAttempts: number
  createdAt?: number
  startedAt?: number
  finishedAt?: number
  failure?: { message: string; stack?: string }
}

export interface Jobs {
  list(state: JobState, offset: number, count: number): Promise<RawJob[]>
  retry(id: string): Promise<'retried' | 'unknown' | 'not-failed'>
}

export interface QueuePlace {
  prefix: string
  db?: string
  server?: string
}

/** `usual`: by a scope, a request's child container or autobinding. `possible`: only by a child that lives long. */
export interface Supplied {
  [SUPPLY]?: (token: string) => 'usual' | 'possible' | 'none' | undefined
  [HOLDS]?: string[]
}

/** Ours are handed a disableOnError for what they run inside the app's calls. Whoever wraps one may not pass it on. */
export interface OwnSource extends Source {
  observe?(disableOnError?: DisableOnError, operations?: Operations): Dispose | void
  [MODULES]?(): (ModuleInfo & Defined)[]
}

export type Hook = Exclude<keyof Source, 'name' | 'observe' | 'incomplete' | 'scopeIsHttpRequest'>

export interface NamedSource {
  /** Unique among the sources. */
  name: string
  kind: 'adapter' | 'plugin'
  source: Source
}

export type SourceResult<T> = Outcome<T> & NamedSource

export interface Sources {
  /** Adding a source again changes nothing. Returns the function that removes it. */
  add(source: Source, kind?: NamedSource['kind']): Dispose
  list(): NamedSource[]
  has(hook: Hook): boolean
  /**
   * Calls a hook on all sources at once, each under a timeout. Whoever asks while that is under way
   * shares the answers, so a topic asks before it awaits anything. `read` checks one and may throw.
   */
  ask<T>(hook: Hook, read: (answer: unknown) => Awaitable<T>): Promise<SourceResult<T>[]>
}

export const errorOf = ({ name, kind, message }: SourceError): SourceError => ({ name, kind, message })

export function isSource(value: unknown): value is Source {
  return typeof value === 'object' && isObject(value) && typeof value.name === 'string' && value.name !== ''
}

/** A KickJS adapter or plugin. KickJS names one that has no name after its class. */
export interface KickAdapter {
  name?: string
  beforeMount?: unknown
  beforeStart?: unknown
  afterStart?: unknown
  middleware?: unknown
  shutdown?: unknown
}

const KICK_HOOKS = ['beforeMount', 'beforeStart', 'afterStart', 'middleware', 'onRouteMount', 'shutdown']

export const isSourceOrAdapter = (value: unknown): boolean =>
  isSource(value) || (typeof value === 'object' && KICK_HOOKS.some((hook) => hasMethods(value, hook)))
