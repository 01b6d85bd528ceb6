import { ANSWERS } from '@kickscope/kit/disk/answers'
import { createRunStore } from '@kickscope/kit/disk/run-store'
import type { Run } from '@kickscope/kit/disk/runs'
import type { Endpoint } from '../../contracts/feature'
import { HttpError, sendJson } from '../../transport/respond'
import type { RecordKind } from '@kickscope/kit/run-records'

const DETAILS = '/requests/:id'

/** The dashboard reads these endpoints for every run, so only the records that they need are parsed. */
const NEEDED: Record<string, RecordKind[]> = {
  '/requests': ['entry', 'failure', 'group', 'tally', 'drivers'],
  '/logs': ['log', 'entry', 'failure', 'drivers'],
}

/** Returns `undefined` for a run that is not stored. */
type FindRun = (id: string, kinds: RecordKind[] | undefined) => Promise<Run | undefined>

/** Makes an endpoint answer for the run that `?run=` or a request's id names. */
export function withEarlierRuns(endpoint: Endpoint, currentId: () => string, find: FindRun): Endpoint {
  const { path } = endpoint
  const answer = Object.hasOwn(ANSWERS, path) ? ANSWERS[path as keyof typeof ANSWERS] : undefined
  return {
    ...endpoint,
    async handle(call) {
      const { query, res, params } = call
      const [requestId = ''] = params
      const id = query.get('run') || (path === DETAILS && requestId.split('-')[0])
      if (!id || id === currentId()) return endpoint.handle(call)
      if (!answer && path !== DETAILS)
        throw new HttpError(400, `?run= works on ${[...Object.keys(ANSWERS), DETAILS].join(', ')}.`)
      const run = await find(id, NEEDED[path])
      if (!run && query.get('run'))
        throw new HttpError(404, 'No such run is kept. /runs lists those that are.')
      const body = run && (await (answer ? answer(run, query) : createRunStore(run).find(requestId)))
      return body ? sendJson(res, 200, body) : endpoint.handle(call)
    },
  }
}
