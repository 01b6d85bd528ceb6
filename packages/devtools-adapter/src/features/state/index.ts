import type { Feature } from '../../contracts/feature'
import type { Log } from '../../util/log'
import { routeLatencyOf, type Totals } from '../../stats/totals'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { createReactiveState, type ReactiveState } from './reactive-state'
import type { WsResponse } from '@kickscope/kit/protocol'

interface StateOptions {
  traffic: Totals
  countRoutes(): Promise<number>
  countProviders(): Promise<number>
  readWs(): Promise<WsResponse | undefined>
  log: Log
}

/** Exposes this instance's counters, as refs on the adapter and at `/state`. */
export function stateFeature({
  traffic,
  countRoutes,
  countProviders,
  readWs,
  log,
}: StateOptions): Feature & Pick<ReactiveState, 'addRefs'> {
  const { addRefs, notify } = createReactiveState({ traffic, log })
  return {
    addRefs,
    endpoints: [
      jsonEndpoint('/state', async () => ({
        container: await countProviders(),
        routes: await countRoutes(),
        ws: await readWs(),
        reactive: traffic.counters(),
        routeLatency: routeLatencyOf(traffic),
      })),
    ],
    onTick: notify,
  }
}
