import { groupBy } from '@kickscope/kit/group'
import type { RunningRequest } from '@kickscope/kit/protocol'
import type { FindingDraft } from '../../contracts/feature'
import { STUCK_AFTER_MS } from '../../core/store/running'
import { truncate } from '../../util/text'

const MAX_NAME_LENGTH = 200
const POOL_FIX =
  'The pool has no free connection, or cannot reach its server. Look for code that takes a connection and never releases it, and give the pool a timeout.'
const UNFINISHED_FIX = 'Look for a path through it that never responds, or for a promise that never settles.'

function explain({ waitingFor, uploading }: RunningRequest): { cause: string; fix: string } {
  const name = truncate(waitingFor?.name ?? '', MAX_NAME_LENGTH, '…')
  if (waitingFor?.waitsForConnection)
    return { cause: `It waits for a connection to run: ${name}`, fix: POOL_FIX }
  switch (waitingFor?.kind) {
    case 'connection':
      return { cause: `It waits for ${name}.`, fix: POOL_FIX }
    case 'query':
      return {
        cause: `It waits for the query: ${name}`,
        fix: 'The query may wait for a lock that an open transaction holds. Look at the database’s activity, and set a statement timeout.',
      }
    case 'http':
    case 'cache':
      return {
        cause: `It waits for an answer to ${name}`,
        fix: 'Give the call a timeout, and check that the other side is up.',
      }
  }
  if (uploading) {
    return {
      cause: 'Its body has stopped arriving.',
      fix: `Either the client has stopped sending, or nothing reads the body${name && ` in ${name}`}.`,
    }
  }
  switch (waitingFor?.kind) {
    case undefined:
      return {
        cause: 'What it waits for was not recorded.',
        fix: 'Turn recording on and send the request again, to see what it waits for.',
      }
    case 'middleware':
      return {
        cause: `The middleware ${name} has neither passed it on nor responded.`,
        fix: 'Make sure that every path through the middleware calls next() or sends a response.',
      }
    case 'guard':
    case 'handler':
      return { cause: `It is still in the ${waitingFor.kind} ${name}.`, fix: UNFINISHED_FIX }
    default:
      return { cause: `It waits for ${name}.`, fix: UNFINISHED_FIX }
  }
}

/** Requests of one route that wait at the same place make one finding, which describes the oldest. */
export function stuckFindings(stuck: RunningRequest[]): FindingDraft[] {
  const placeOf = ({ routeKey, waitingFor }: RunningRequest): string =>
    JSON.stringify([routeKey, waitingFor?.kind, waitingFor?.source ?? waitingFor?.name])
  return groupBy(stuck, placeOf).map(([, requests]) => {
    const oldest = requests[0]!
    const { cause, fix } = explain(oldest)
    const others = requests.length > 1 ? `, like ${requests.length - 1} more` : ''
    return {
      rule: 'stuck-request',
      severity: 'error',
      message: `A request to ${oldest.routeKey} has had no response for over ${STUCK_AFTER_MS / 1000} s${others}. ${cause}`,
      fix,
      routeKey: oldest.routeKey,
      requestId: oldest.id,
      at: { source: oldest.waitingFor?.source },
    }
  })
}
