import { expect, test } from 'vitest'
import { unresolvedCrash } from '../../../packages/dashboard/src/tabs/runs/crashes'

test('a crash outlasts idle restarts, until its route has succeeded', () => {
  const crashed = { id: 'crashed', crash: { routeKey: 'GET /a' } }
  const runWith = (status) => ({ id: 'later', items: [{ routeKey: 'GET /a', status }] })
  const counts = (serverErrors) => ({ 'GET /a': { count: 1, serverErrors, clientErrors: 0 } })
  expect({
    afterIdleRun: unresolvedCrash([{ id: 'idle' }, crashed], {})?.id,
    stillFailing: unresolvedCrash([runWith(500), crashed], counts(1))?.id,
    succeededBetween: unresolvedCrash([runWith(200), crashed], {})?.id,
    succeededNow: unresolvedCrash([crashed], counts(0))?.id,
  }).toEqual({
    afterIdleRun: 'crashed',
    stillFailing: 'crashed',
    succeededBetween: undefined,
    succeededNow: undefined,
  })
})
