import type { Counters, RouteLatencyMap } from '@kickscope/kit/protocol'
import { routeLatencyOf, type Totals } from '../../stats/totals'
import type { Log } from '../../util/log'
import { lazy } from '../../util/lazy'
import { liveRef, type ReadonlyRef } from './refs'

export type ReactiveRefs = { readonly [Name in keyof Counters]: ReadonlyRef<Counters[Name]> } & {
  readonly routeLatency: ReadonlyRef<RouteLatencyMap>
}

export interface ReactiveState {
  /** Adds the refs as getters. Each ref is created on first access. */
  addRefs<Target extends object>(target: Target): Target & ReactiveRefs
  /** Runs the watchers of whatever has changed since the last call. */
  notify(): void
}

export function createReactiveState({ traffic, log }: { traffic: Totals; log: Log }): ReactiveState {
  const notifiers: (() => void)[] = []

  /** `changesWith` names the counter that moves whenever the value does. */
  const track = <T>(changesWith: keyof Counters, read: () => T): (() => ReadonlyRef<T>) =>
    lazy(() => {
      const { ref, notify } = liveRef(read, (error) => log.failure('A subscriber failed', error))
      let notified = traffic.counters()[changesWith]
      notifiers.push(() => {
        const now = traffic.counters()[changesWith]
        if (now === notified) return
        notified = now
        notify()
      })
      return ref
    })

  const counter = <Name extends keyof Counters>(
    name: Name,
    changesWith: keyof Counters = name,
  ): (() => ReadonlyRef<Counters[Name]>) => track(changesWith, () => traffic.counters()[name])

  let latency = { atCount: 0, value: {} as RouteLatencyMap }

  const getters: { [Name in keyof ReactiveRefs]: () => ReactiveRefs[Name] } = {
    requestCount: counter('requestCount'),
    errorCount: counter('errorCount'),
    clientErrorCount: counter('clientErrorCount'),
    errorRate: counter('errorRate', 'requestCount'),
    uptimeSeconds: counter('uptimeSeconds'),
    startedAt: counter('startedAt'),
    routeLatency: track('requestCount', () => {
      const atCount = traffic.counters().requestCount
      if (latency.atCount !== atCount) latency = { atCount, value: routeLatencyOf(traffic) }
      return latency.value
    }),
  }

  return {
    addRefs(target) {
      for (const [name, get] of Object.entries(getters))
        Object.defineProperty(target, name, { get, enumerable: true, configurable: true })
      return target as typeof target & ReactiveRefs
    },
    notify: () => notifiers.forEach((notify) => notify()),
  }
}
