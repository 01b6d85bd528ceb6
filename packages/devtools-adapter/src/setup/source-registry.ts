import type { Source } from '@kickscope/kit/protocol'
import type { Log } from '../util/log'
import {
  ADAPTER_NAME,
  SLOW_LISTING,
  WATCHES,
  type SourceResult,
  type Hook,
  type NamedSource,
  type OwnSource,
  type Sources,
} from '../contracts/source'
import { attempt, singleFlight, type Outcome } from '../util/async'
import type { Dispose } from '../util/dispose'
import { memoByKey } from '../util/lazy'
import { createNamer } from '../util/values'
import { createDisableOnError } from '../util/disable-on-error'
import type { Operation, Tracer } from '../core/tracer'

const HOOK_TIMEOUT_MS = 1500
const SLOW_LISTING_MS = 60_000

export interface SourceRegistry extends Sources {
  /** Sources observe only between `start` and `stop`. */
  start(): void
  stop(): void
}

interface Entry {
  kind: NamedSource['kind']
  unobserve?: Dispose | void
  /** This is why `observe` or one of its hooks failed. The source's counts would be wrong, so this is reported instead. */
  failure?: { error: unknown }
}

export function createSourceRegistry(
  log: Log,
  messageOf: (error: unknown) => string,
  tracer: Tracer,
): SourceRegistry {
  const entries = new Map<Source, Entry>()
  let started = false
  // A source may come from a second copy of Kickscope. Earlier releases open an operation with `begin`.
  const sourceTracer = {
    ...tracer,
    begin: (operation: Operation & { standsAlone?: boolean }, endsOnNextTurn?: boolean) =>
      tracer.openOperation({ ...operation, isRoot: operation.standsAlone, endsOnNextTurn }),
  }

  function observe(entry: Entry, source: Source): void {
    try {
      entry.failure = undefined
      const disableOnError = createDisableOnError((error) => {
        entry.failure = { error }
        log.failure(
          `Source "${source.name}" is off, perhaps because this version of its library is not supported`,
          error,
        )
      })
      entry.unobserve = (source as OwnSource).observe?.(disableOnError, sourceTracer)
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

  function call({ source }: NamedSource, hook: Hook): Promise<Outcome<unknown>> {
    const failure = entries.get(source)?.failure
    return attempt(
      async () => {
        if (failure && hook !== 'onHealthCheck') throw failure.error
        return source[hook]?.()
      },
      hook === 'registrations' && SLOW_LISTING in source ? SLOW_LISTING_MS : HOOK_TIMEOUT_MS,
    )
  }

  const callAllOf = memoByKey((hook: Hook) =>
    singleFlight(() =>
      Promise.all(withHook(hook).map(async (named) => ({ ...named, ...(await call(named, hook)) }))),
    ),
  )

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
    ask: async <T>(hook: Hook, read: (answer: unknown) => T | PromiseLike<T>) =>
      Promise.all(
        (await callAllOf(hook)()).map(async (answer): Promise<SourceResult<T>> => {
          if (!answer.ok) return { ...answer, message: messageOf(answer.message) }
          const { value, ...named } = answer
          try {
            return { ...named, value: await read(value) }
          } catch (error) {
            return { ...named, ok: false, message: messageOf(error) }
          }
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
