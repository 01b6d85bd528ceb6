import { expect, onTestFinished, test, vi } from 'vitest'
import { createMemoryWatch } from '../../../packages/devtools-adapter/src/features/runtime/memory-watch'

test('a collection during start-up is left out of the trend', () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(1000)
  onTestFinished(() => clock.mockRestore())
  const watch = createMemoryWatch()
  for (const ms of [2000, 8000]) {
    clock.mockReturnValue(ms)
    watch.afterFullCollection()
    clock.mockReturnValue(ms + 1000)
    watch.takeReading()
  }
  expect(watch.record.collections.map(({ seconds }) => seconds)).toEqual([8])
})

test('after a dev server has compiled, the trend starts again', () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(1000)
  onTestFinished(() => clock.mockRestore())
  const watch = createMemoryWatch()
  for (const ms of [8000, 20_000, 22_000, 30_000]) {
    clock.mockReturnValue(ms)
    watch.afterFullCollection()
    clock.mockReturnValue(ms + 1000)
    watch.takeReading()
    if (ms === 20_000) watch.restart()
  }
  expect(watch.record.collections.map(({ seconds }) => seconds)).toEqual([30])
})
