import type { ContainerResponse, RouteInfo } from '@kickscope/kit/protocol'
import { collectMeta, collectRoutes } from '../collectors/app'
import { diffRegistrations } from '../collectors/container'
import { collectTopology } from '../collectors/topology'
import type { Core } from '../core'
import { whenChanged, type Topic } from './topic-feed'
import { collectFindings } from '../findings'
import { instancesTopic, latencyTopic, metricsTopic } from './totals-topics'

const MAX_CHANGES_PER_FRAME = 100
const LISTED_PER_SECOND = 500

function timelineTopic({ traffic: { timeline } }: Core): Topic {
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

function runtimeTopic({ sampler }: Core): Topic {
  let sent = sampler.history.at(-1)
  return {
    next() {
      const { history } = sampler
      if (history.at(-1) === sent) return undefined
      const samples = history.slice(sent ? history.lastIndexOf(sent) + 1 : 0)
      sent = history.at(-1)
      return { type: 'runtime', samples, health: sampler.health() }
    },
  }
}

function routesTopic(core: Core): Topic {
  let before: RouteInfo[] | undefined
  const same = (a: RouteInfo, b?: RouteInfo): boolean => a === b || JSON.stringify(a) === JSON.stringify(b)
  return {
    slow: true,
    async next() {
      const previous = before
      const routes = (before = (await collectRoutes(core)).routes)
      if (
        !previous ||
        (previous.length === routes.length && routes.every((route, i) => same(route, previous[i])))
      ) {
        return undefined
      }
      return { type: 'routes', count: routes.length }
    },
  }
}

function containerTopic({ read, reportedChanges }: Core): Topic {
  reportedChanges.clear()
  let before: ContainerResponse | undefined
  return {
    slow: true,
    async next() {
      const previous = before
      const now = (before = (await read.container()).body)
      if (!previous) return undefined
      const found = diffRegistrations(previous.registrations, now.registrations)
      const changes = [
        ...reportedChanges.values(),
        ...found.filter(({ token }) => !reportedChanges.has(token)),
      ]
      reportedChanges.clear()
      if (changes.length === 0 && JSON.stringify(previous.errors) === JSON.stringify(now.errors))
        return undefined
      return {
        type: 'container',
        changes: changes.slice(0, MAX_CHANGES_PER_FRAME),
        ...(changes.length > MAX_CHANGES_PER_FRAME && { truncated: true }),
        timestamp: Date.now(),
      }
    },
  }
}

/** For a slow topic that goes over every route or provider: the larger the app, the less often. */
const paced =
  (create: (core: Core) => Topic) =>
  (core: Core): Topic => {
    const topic = create(core)
    let skipped = Infinity
    return {
      ...topic,
      next() {
        if (++skipped * LISTED_PER_SECOND < Math.max(core.listed.routes, core.listed.providers))
          return undefined
        skipped = 0
        return topic.next()
      },
    }
  }

/** What `/stream` carries. A viewer's first frame is the first topic's. */
export const TOPICS: ((core: Core) => Topic)[] = [
  metricsTopic,
  latencyTopic,
  instancesTopic,
  timelineTopic,
  runtimeTopic,
  paced(routesTopic),
  paced(containerTopic),
  ({ traffic, inspector: { recorder } }) =>
    whenChanged(() => {
      recorder.noteViewer()
      return { type: 'requests', requestCount: traffic.counters().requestCount, ...recorder.state() }
    }),
  paced((core) => whenChanged(async () => ({ type: 'findings', ...(await collectFindings(core)) }))),
  (core) => whenChanged(() => ({ type: 'meta', meta: collectMeta(core) })),
  (core) => whenChanged(async () => ({ type: 'health', health: await core.health.report() })),
  ({ read }) => whenChanged(() => read.ws().then((ws) => ws && { type: 'ws', ws })),
  ({ read }) => whenChanged(async () => ({ type: 'queues', queues: await read.queues() })),
  paced((core) =>
    whenChanged(async () => {
      const { diTokens, timestamp, ...topology } = await collectTopology(core)
      return { type: 'topology', topology }
    }),
  ),
]
