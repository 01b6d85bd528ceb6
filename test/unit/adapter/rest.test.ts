import { performance } from 'node:perf_hooks'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createRest } from '../../../packages/devtools-adapter/src/features/runtime/rest'

test('the probe rests only while nothing happens, and a sample that may have missed a block says so', () => {
  let [now, active, probing] = [0, 0, true]
  const spies = [
    vi.spyOn(performance, 'now').mockImplementation(() => now),
    vi.spyOn(performance, 'eventLoopUtilization').mockImplementation(() => ({ active })),
  ]
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()))
  const rest = createRest({ rest: () => (probing = false), wake: () => (probing = true) })
  const pass = (seconds, activeMs = 1) =>
    Array.from({ length: seconds }, () => ((now += 1000), (active += activeMs), rest.hasMissed())).some(
      Boolean,
    )

  expect([pass(20, 100), probing]).toEqual([false, true])
  expect([pass(7), probing]).toEqual([false, false])
  rest.wake()
  expect([pass(1, 400), probing]).toEqual([false, true])
  expect([pass(7), probing]).toEqual([false, false])

  // After V8's own collections in an idle process it rests again. More of them are the app's work.
  for (let count = 0; count < 3; count++) {
    rest.noteCollection()
    expect([pass(1, 40), probing]).toEqual([true, true])
    expect([pass(7), probing]).toEqual([false, false])
  }
  rest.noteCollection()
  expect([pass(1, 40), pass(500), probing]).toEqual([true, false, true])
  expect([pass(200), probing]).toEqual([false, false])

  expect([pass(1, 400), probing]).toEqual([true, true])
  expect([pass(500), pass(1, 400), probing]).toEqual([false, false, true])
})
