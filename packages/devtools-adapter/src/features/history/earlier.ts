import type { Endpoint } from '../../contracts/feature'
import { sendJson } from '../../transport/respond'
import type { RunReader } from './reader'

/** Makes an endpoint answer for the run that `?run=` or a request's id names. */
export function withEarlierRuns(
  endpoint: Endpoint,
  currentId: () => string,
  reader: () => RunReader,
): Endpoint {
  const { path } = endpoint
  return {
    ...endpoint,
    async handle(call) {
      const { query, res, params } = call
      const [requestId = ''] = params
      const id = query.get('run') || (path === '/requests/:id' && requestId.split('-')[0])
      const body = id && id !== currentId() && (await reader().answer(id, path, query, requestId))
      return body ? sendJson(res, 200, body) : endpoint.handle(call)
    },
  }
}
