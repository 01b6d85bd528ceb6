import type { Awaitable, Endpoints } from '@kickscope/kit/protocol'
import type { EndpointRequest, Endpoint } from '../contracts/feature'
import { sendJson } from './respond'
import { nextTurn } from '../util/timers'

/** A GET endpoint whose body is the kit's type for its path. */
export function jsonEndpoint<Path extends keyof Endpoints>(
  path: Path,
  read: (call: EndpointRequest) => Awaitable<Endpoints[Path]>,
  statusOf: (body: Endpoints[Path]) => number = () => 200,
): Endpoint {
  return {
    path,
    method: 'GET',
    async handle(call) {
      const body = await read(call)
      // In a large app, making the body and serialising it are each a stretch that requests wait for.
      await nextTurn()
      sendJson(call.res, statusOf(body), body)
    },
  }
}
