import type { ErrorGroup, RequestDetails, RequestSummary, TimelineEvent } from '@kickscope/kit/protocol'
import type { Locator } from '../../reflection/locations/locator'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import type { Stacks } from '../../reflection/stacks'
import { memoByObject } from '../../util/lazy'
import type { Entry, RequestLog } from './request-log'
import { DEFINED_BY } from '../../contracts/defined-by'
import { CALLED_AT, type Event } from '../../contracts/tap'
import type { MapSite } from '../../reflection/call-site'

interface ReaderOptions {
  requests: RequestLog
  locator: Locator
  stacks: Stacks
  mapSite: MapSite
}

export interface Reader {
  /** Newest first. `kind` is `http`, `all`, or that of an operation. */
  list(kind: string): Promise<RequestSummary[]>
  details(id: string): Promise<RequestDetails | undefined>
  errorGroups(): ErrorGroup[]
}

/** Turns settled entries into what is sent. */
export function createReader({ requests, locator, stacks, mapSite }: ReaderOptions): Reader {
  const needsPlace = ({ answeredBy }: Entry): boolean =>
    answeredBy !== undefined && isGenericName(nameOf(answeredBy))

  async function nameEvents(events: Event[]): Promise<TimelineEvent[]> {
    const originOf = await locator.learn(events.map((event) => event[DEFINED_BY]))
    return events.map((event) => {
      if (!event[DEFINED_BY]) return { ...event, source: mapSite(event[CALLED_AT])[0] }
      const { name, source } = originOf(event[DEFINED_BY])
      return { ...event, name, source }
    })
  }

  const sourceOf = memoByObject(stacks.sourceOf)

  return {
    errorGroups: () =>
      requests.errorGroups().map(({ first, ...group }) => ({ ...group, source: sourceOf(first) })),
    async list(kind) {
      const entries = requests.all().filter((entry) => kind === 'all' || kind === (entry.kind ?? 'http'))
      const originOf = await locator.learn(entries.filter(needsPlace).map(({ answeredBy }) => answeredBy))
      return entries
        .sort((a, b) => b.number - a.number)
        .map((entry) => {
          const by = entry.answeredBy
          return {
            ...requests.summarize(entry),
            answeredBy: by && (needsPlace(entry) ? originOf(by).name : nameOf(by)),
          }
        })
    },

    async details(id) {
      const entry = requests.find(id)
      if (!entry) return undefined
      const by = entry.answeredBy && (await locator.learn([entry.answeredBy]))(entry.answeredBy)
      const [error, ...others] = (entry.errors ?? []).map(stacks.details)
      return {
        ...requests.summarize(entry),
        ...entry.recorded,
        timeline: entry.recorded?.timeline && (await nameEvents(entry.recorded.timeline)),
        answeredBy: by?.name,
        answeredBySource: by?.source,
        error,
        otherErrors: others.length > 0 ? others : undefined,
      }
    },
  }
}
