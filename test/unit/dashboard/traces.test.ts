import { expect, test } from 'vitest'
import { mergeTrace } from '../../../packages/dashboard/src/tabs/requests/page/merge-trace'
import { endOf } from '../../../packages/dashboard/src/tabs/requests/page/timing'
import { layOut } from '../../../packages/dashboard/src/tabs/topology/call-map'

test('a span that its request left open ends with that request, although a job goes on', () => {
  const root = {
    id: 'a-1',
    startedAt: '2026-01-01T00:00:00.000Z',
    durationMs: 20,
    timeline: [{ id: 1, kind: 'span', name: 'Add to the queue mail', startMs: 15 }],
  }
  const job = { id: 'b-1', process: 'worker', name: 'mail.send', parentId: 'a-1', parentSpanId: 1 }
  const activities = [{ ...job, startedAt: '2026-01-01T00:00:00.030Z', durationMs: 400 }]
  const { events, totalMs } = mergeTrace(root, { activities, missing: [] }, new Map())
  expect(events.map((event) => ({ name: event.name, endMs: endOf(event, totalMs) }))).toEqual([
    { name: 'Add to the queue mail', endMs: 20 },
    { name: 'worker · mail.send', endMs: 430 },
  ])
})

test('a process that works on its own queue has an arrow each way, between neighbours', () => {
  const calls = ['queue', 'worker'].map((kind) => ({ kind, target: 'mail', count: 1 }))
  const { edges } = layOut([{ name: 'api', run: 'a', calls, drivers: [] }])
  expect(edges.map(({ from, to, isReversed }) => ({ from: from.label, to: to.label, isReversed }))).toEqual([
    { from: 'api', to: 'mail', isReversed: undefined },
    { from: 'api', to: 'mail', isReversed: true },
  ])
})
