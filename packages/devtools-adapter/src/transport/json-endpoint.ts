import type { Awaitable, Endpoints } from '@kickscope/kit/protocol'
import type { EndpointRequest, Endpoint } from '../contracts/feature'
import { sendJson } from './respond'
import { nextTurn } from '../util/timers'

/** Creates a GET endpoint whose response has the type that the kit declares for its path. */
export function jsonEndpoint<Path extends keyof Endpoints>(
  path: Path,
  read: (request: EndpointRequest) => Awaitable<Endpoints[Path]>,
  statusOf: (body: Endpoints[Path]) => number = () => 200,
): Endpoint {
  return {
    path,
    method: 'GET',
    async handle(request) {
      const body = await read(request)
      // In a large app, building the body and serialising it both block the event loop, so requests run in
      // between.
      await nextTurn()
      sendJson(request.res, statusOf(body), body)
    },
  }
}
