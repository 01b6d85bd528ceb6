import { expect, test } from 'vitest'
import { hotFunctions, toFlames } from '../../../packages/dashboard/src/tabs/runtime/profile'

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

test("a flame's time includes its callees', and folding keeps the app's frames", () => {
  const names = ['(root)', 'router', 'dispatch', 'handler', 'orm', 'driver']
  const nodes = names.map((functionName, id) => ({
    id,
    children: [id + 1],
    callFrame: { functionName, url: '', lineNumber: 0 },
    source: functionName === 'handler' ? { file: '/a.ts', line: 4 } : undefined,
  }))
  const profile = { nodes, samples: [2, 3, 5, 0], timeDeltas: [0, 1000, 2000, 4000] }
  const stack = ({ name, totalMs, children: [next] }) => `${name} ${totalMs}${next ? `, ${stack(next)}` : ''}`
  expect(stack(toFlames(profile, false))).toBe('all 7, router 7, dispatch 7, handler 6, orm 4, driver 4')
  expect(stack(toFlames(profile, true))).toBe('all 7, router 7, handler 6, orm 4')
})
