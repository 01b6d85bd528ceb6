import { expect, test } from 'vitest'
import { hotFunctions } from '../../../packages/dashboard/src/lib/hot-functions'

test('adds up a function over all its callers, and leaves idle time out', () => {
  const node = (id, functionName, url = '') => ({ id, callFrame: { functionName, url, lineNumber: 9 } })
  const nodes = [
    node(1, '(idle)'),
    node(2, 'hash', 'file:///app/a.js'),
    node(3, 'hash', 'file:///app/a.js'),
    node(4, ''),
  ]
  expect(hotFunctions({ nodes, samples: [4, 2, 1, 3, 1], timeDeltas: [0, 1000, 2000, 9000, 3000] })).toEqual({
    busyMs: 6,
    functions: [
      { name: 'hash', place: '/app/a.js:10', selfMs: 5 },
      { name: '(anonymous)', place: '', selfMs: 1 },
    ],
  })
})
