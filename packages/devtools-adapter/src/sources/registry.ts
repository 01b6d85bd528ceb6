import type { Awaitable, Source, SourceError } from '@kickscope/kit/protocol'
import { ADAPTER_NAME } from '../collectors/health'
import type { Log } from '../log'
import { attempt, type Outcome } from '../util/async'
import type { Dispose } from '../util/dispose'
import { createNamer, isObject } from '../util/values'

export const HOOK_TIMEOUT_MS = 1500

/** On a source: the server that it counts. Of several sources for one, only the first is asked. */
export const WATCHES = Symbol.for('kickscope.watches')
/** On a source whose first listing is work of our own, in slices, which cannot hang but grows with the app. */
export const SLOW_LISTING = Symbol.for('kickscope.slowListing')
const SLOW_LISTING_MS = 60_000

type Hook = Exclude<keyof Source, 'name' | 'observe'>

export interface NamedSource {
  /** Unique among the sources. */
  name: string
  kind: 'adapter' | 'plugin'
  source: Source
}

export type Answer<T> = Outcome<T> & NamedSource

export interface SourceRegistry {
  /** Adding a source again changes nothing. Returns the function that removes it. */
  add(source: Source, kind?: NamedSource['kind']): Dispose
  list(): NamedSource[]
  has(hook: Hook): boolean
  /** Calls a hook on all sources at once, each under a timeout. `read` checks an answer and may throw. */
  ask<T>(hook: Hook, read: (answer: unknown) => Awaitable<T>): Promise<Answer<T>[]>
  /** Sources observe only between `start` and `stop`. */
  start(): void
  stop(): void
}

export const errorOf = ({ name, kind, message }: SourceError): SourceError => ({ name, kind, message })

export function isSource(value: unknown): value is Source {
  return typeof value === 'object' && isObject(value) && typeof value.name === 'string' && value.name !== ''
}

interface Entry {
  kind: NamedSource['kind']
  unobserve?: Dispose | void
  /** Why `observe` failed. Such a source's counts would be wrong, so it answers with this instead. */
  failure?: { error: unknown }
}

export function createSourceRegistry(log: Log): SourceRegistry {
  const entries = new Map<Source, Entry>()
  let started = false

  function observe(entry: Entry, source: Source): void {
    try {
      entry.failure = undefined
      entry.unobserve = source.observe?.()
    } catch (error) {
      entry.failure = { error }
      log.failure(`Source "${source.name}" could not start`, error)
    }
  }

  function unobserve(entry: Entry, source: Source): void {
    try {
      if (typeof entry.unobserve === 'function') entry.unobserve()
    } catch (error) {
      log.failure(`Source "${source.name}" could not stop`, error)
    }
    entry.unobserve = undefined
  }

  function list(): NamedSource[] {
    const unique = createNamer()
    unique(ADAPTER_NAME)
    const watched = new Set<unknown>()
    return [...entries].flatMap(([source, { kind }]) => {
      const subject: unknown = Reflect.get(source, WATCHES) ?? source
      if (watched.has(subject)) return []
      watched.add(subject)
      return { name: unique(source.name), kind, source }
    })
  }

  const withHook = (hook: Hook): NamedSource[] =>
    list().filter(({ source }) => typeof source[hook] === 'function')

  return {
    add(source, kind = 'adapter') {
      if (entries.has(source)) return () => {}
      const entry: Entry = { kind }
      entries.set(source, entry)
      if (started) observe(entry, source)
      return () => {
        if (entries.delete(source)) unobserve(entry, source)
      }
    },
    list,
    has: (hook) => withHook(hook).length > 0,
    ask: (hook, read) =>
      Promise.all(
        withHook(hook).map(async (named) => {
          const outcome = await attempt(
            async () => {
              const failure = entries.get(named.source)?.failure
              if (failure && hook !== 'onHealthCheck') throw failure.error
              return read(await named.source[hook]?.())
            },
            hook === 'registrations' && SLOW_LISTING in named.source ? SLOW_LISTING_MS : HOOK_TIMEOUT_MS,
          )
          return { ...named, ...outcome }
        }),
      ),
    start() {
      started = true
      entries.forEach(observe)
    },
    stop() {
      started = false
      entries.forEach(unobserve)
    },
  }
}
