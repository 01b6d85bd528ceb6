import type { StreamFrame } from '@kickscope/kit/protocol'
import type { Topic } from '../../contracts/feature'
import { routeLatencyOf, type TotalsReading } from '../../stats/totals'
import type { Traffic } from './traffic'

export function metricsTopic(latest: () => TotalsReading): Topic {
  function frame(): StreamFrame {
    const { totals, fleet } = latest()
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

export function latencyTopic(latest: () => TotalsReading): Topic {
  function frame(afterCount?: number): StreamFrame {
    const { totals } = latest()
    return {
      type: 'latency',
      full: afterCount === undefined,
      routeLatency: routeLatencyOf(totals, afterCount),
      latency: totals.overallLatency(),
    }
  }
  let { totals } = latest()
  let sentAt = totals.counters().requestCount
  return {
    initial: frame,
    next() {
      const previous = { totals, sentAt }
      totals = latest().totals
      sentAt = totals.counters().requestCount
      if (totals !== previous.totals || sentAt < previous.sentAt) return frame()
      return sentAt === previous.sentAt ? undefined : frame(previous.sentAt)
    },
  }
}

export function timelineTopic({ timeline }: Traffic): Topic {
  let sent = timeline.since(Infinity).second
  return {
    initial: () => ({ type: 'timeline', full: true, ...timeline.since(-1) }),
    next() {
      const news = timeline.since(sent)
      if (news.second === sent) return undefined
      sent = news.second
      return { type: 'timeline', full: false, ...news }
    },
  }
}
