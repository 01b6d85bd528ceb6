import type { Awaitable, JobState, ModuleInfo, Source, SourceError } from '@kickscope/kit/protocol'
import type { Outcome } from '../util/async'
import type { Dispose } from '../util/dispose'
import { hasMethods, isObject } from '../util/values'
import type { DisableOnError } from '../util/disable-on-error'
import type { Tracer } from '../core/tracer'
import type { Defined } from '../reflection/defined-by'

/** This is Kickscope's own name among the sources. */
export const ADAPTER_NAME = 'DevToolsAdapter'
/** At most this many rooms are listed, over all namespaces. */
export const MAX_ROOMS = 200

/** A source holds the server that it counts under this key. Of several sources for one server, only the first is used. */
export const WATCHES = Symbol.for('kickscope.watches')
/** A source has this key if its first listing is our own sliced work, which cannot hang but grows with the app. */
export const SLOW_LISTING = Symbol.for('kickscope.slowListing')

/** A queue's stats say under this key where the queue lives, which tells queues of one name apart. */
export const QUEUE_LOCATION = Symbol.for('kickscope.place')
/** A registration says under this key whether anything but its container could supply an unlisted token. */
export const SUPPLY = Symbol.for('kickscope.supply')

/** A registration lists under this key the dependencies whose instances it holds on to. The default is all. */
export const HOLDS = Symbol.for('kickscope.holds')
/** A source has this key if it stands for a part of the framework, and is none of the app's adapters. */
export const UNLISTED = Symbol.for('kickscope.unlisted')

/** A source lists the modules of its container under this key. */
export const MODULES = Symbol.for('kickscope.modules')

/** A queue's stats give access to its jobs under this key. */
export const JOBS = Symbol.for('kickscope.jobs')

/** This is a job as its queue stores it, not yet masked. Times are epoch milliseconds. */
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

export interface QueueLocation {
  prefix: string
  db?: string
  server?: string
}

/** It is `usual` for a scope, a request's child container or autobinding to supply a token, and `possible` for a long-lived child. */
export interface Supplied {
  [SUPPLY]?: (token: string) => 'usual' | 'possible' | 'none' | undefined
  [HOLDS]?: string[]
}

/** Kickscope's own sources get these two arguments. They are optional, since an app that wraps a source may drop them. */
export interface OwnSource extends Source {
  observe?(disableOnError?: DisableOnError, tracer?: Tracer): Dispose | void
  [MODULES]?(): (ModuleInfo & Defined)[]
}

export type Hook = Exclude<keyof Source, 'name' | 'observe' | 'incomplete' | 'scopeIsHttpRequest'>

export interface NamedSource {
  /** The name is unique among the sources. */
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
   * Calls a hook on all sources at once, each under a timeout. Callers that arrive meanwhile share the results,
   * so a topic calls this before it awaits anything. `read` validates one result, and may throw.
   */
  ask<T>(hook: Hook, read: (answer: unknown) => Awaitable<T>): Promise<SourceResult<T>[]>
}

export const errorOf = ({ name, kind, message }: SourceError): SourceError => ({ name, kind, message })

export function isSource(value: unknown): value is Source {
  return typeof value === 'object' && isObject(value) && typeof value.name === 'string' && value.name !== ''
}

/** This is a KickJS adapter or plugin. KickJS names one that has no name after its class. */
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
