import type { RequestDetails, RequestSummary } from '@kickscope/kit/protocol'
import type { Locator } from '../../reflection/locations/locator'
import type { ScriptIndex } from '../../reflection/locations/script-index'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import { stacksAreMapped, toErrorDetails } from './frames'
import type { Entry, RequestLog } from './request-log'

interface ReaderOptions {
  requests: RequestLog
  locator: Locator
  scripts(): ScriptIndex
}

export interface Reader {
  /** Newest first. `kind` is `http`, `all`, or that of an operation. */
  list(kind: string): Promise<RequestSummary[]>
  details(id: string): Promise<RequestDetails | undefined>
}

/** Turns settled entries into what is sent. */
export function createReader({ requests, locator, scripts }: ReaderOptions): Reader {
  const needsPlace = ({ answeredBy }: Entry): boolean =>
    answeredBy !== undefined && isGenericName(nameOf(answeredBy))

  return {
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
      const [error, ...others] = (entry.errors ?? []).map((kept) =>
        toErrorDetails(kept, stacksAreMapped() ? (running) => running : scripts().mapFrame),
      )
      return {
        ...requests.summarize(entry),
        ...entry.recorded,
        answeredBy: by?.name,
        answeredBySource: by?.source,
        error,
        otherErrors: others.length > 0 ? others : undefined,
      }
    },
  }
}
