import { listRequests, type ActivityStore } from '@kickscope/kit/activity-store'
import type { EndpointRequest, Feature } from '../../contracts/feature'
import type { Core } from '../../core'
import type { SourceMapper } from '../../reflection/source-mapper'
import { HttpError, sendJson } from '../../transport/respond'
import { whenChanged } from '../../transport/topic-feed'
import { createLiveStore, type LiveStoreOptions } from './live-store'
import { createPersistence } from './persist'
import * as stuckRule from './stuck-rule'

interface RequestsOptions extends LiveStoreOptions {
  core: Pick<Core, 'store' | 'running' | 'recording' | 'operations'>
  mapper: SourceMapper & { nonBlocking: SourceMapper }
  drivers(): string[]
}

/** This feature shows single requests and operations, running or ended, and holds the switch for recording. */
export function requestsFeature({
  core,
  locator,
  mapper,
  status,
  listRouteKeys,
  drivers,
}: RequestsOptions): Feature & { store: ActivityStore } {
  const { store, running, recording } = core
  const live = createLiveStore({ core, locator, mapper, status, listRouteKeys })
  let hasRun = false

  async function sendList({ res, query }: EndpointRequest): Promise<void> {
    if (!['running', ''].includes(query.get('state') ?? ''))
      throw new HttpError(400, 'Pass ?state=running, or no state for the requests that have ended.')
    sendJson(res, 200, await listRequests(live, query))
  }

  async function sendDetails({ res, params: [id = ''] }: EndpointRequest): Promise<void> {
    const details = await live.find(id)
    if (!details) throw new HttpError(404, 'That request is not kept any more. Pick one from the list.')
    sendJson(res, 200, details)
  }

  function switchRecording({ res, query }: EndpointRequest): void {
    const on = query.get('on')
    if (on !== 'true' && on !== 'false') throw new HttpError(400, 'Pass ?on=true or ?on=false.')
    recording.set(on === 'true')
    sendJson(res, 200, recording.state())
  }

  return {
    ...createPersistence({ store, running, locator, mapper: mapper.nonBlocking, drivers }),
    store: live,
    capability: () => 'requests',
    endpoints: [
      { path: '/requests', method: 'GET', handle: sendList },
      { path: '/requests/:id', method: 'GET', handle: sendDetails },
      { path: '/recording', method: 'POST', handle: switchRecording },
    ],
    topics: () => [
      whenChanged(() => {
        const { requests, operations, devRequests } = store.counts()
        recording.markViewed()
        return {
          type: 'requests',
          requestCount: requests,
          operationCount: operations || undefined,
          devRequestCount: devRequests || undefined,
          ...recording.state(),
        }
      }),
      whenChanged(() => {
        const count = running.count()
        hasRun ||= count > 0
        return hasRun ? { type: 'running', count } : undefined
      }),
    ],
    rules: async () => stuckRule.stuckFindings(await live.listStuck()),
  }
}
