import type { StreamFrame } from '@kickscope/kit/protocol'
import { collectInstances } from '../collectors/instances'
import { routeLatencyOf, type TotalsReading } from '../collectors/totals'
import type { Core } from '../core'
import { whenChanged, type Topic } from './topic-feed'

const latest = ({ fleet, traffic }: Core): TotalsReading => fleet?.latest() ?? { totals: traffic }

/** Its read of Redis also refreshes what the two topics below send. */
export const instancesTopic = (core: Core): Topic =>
  whenChanged(async () => core.fleet && { type: 'instances', ...(await collectInstances(core)) })

export function metricsTopic(core: Core): Topic {
  function frame(): StreamFrame {
    const { totals, fleet } = latest(core)
    return { type: 'metrics', ...totals.counters(), fleet }
  }
  let sent = JSON.stringify(frame())
  return {
    initial: frame,
    next() {
      const [previous, now] = [sent, frame()]
      sent = JSON.stringify(now)
      return sent === previous ? undefined : now
    },
  }
}

export function latencyTopic(core: Core): Topic {
  function frame(afterCount?: number): StreamFrame {
    const { totals } = latest(core)
    return {
      type: 'latency',
      full: afterCount === undefined,
      routeLatency: routeLatencyOf(totals, afterCount),
      latency: totals.overallLatency(),
    }
  }
  let { totals } = latest(core)
  let sentAt = totals.counters().requestCount
  return {
    initial: frame,
    next() {
      const previous = { totals, sentAt }
      totals = latest(core).totals
      sentAt = totals.counters().requestCount
      if (totals !== previous.totals || sentAt < previous.sentAt) return frame()
      return sentAt === previous.sentAt ? undefined : frame(previous.sentAt)
    },
  }
}
