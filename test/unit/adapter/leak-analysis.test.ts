import { expect, test, vi } from 'vitest'
import { createMemoryWatch } from '../../../packages/devtools-adapter/src/features/runtime/memory-watch'
// These are readings of real processes, written by `node bench/leaks.mjs --record`, with and without `--long`.
// Those named `buffers` are of its `echo` app, less Kickscope's own recordings.
import samples from '../../fixtures/recorded-samples.json'

/** Returns the verdict after each second of a recording. */
function replay(recording) {
  let reading
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0)
  const watch = createMemoryWatch(undefined, () => reading)
  clock.mockRestore()
  return recording.split(' ').flatMap((event) => {
    const [seconds, kilobytes] = event.split(':').map(parseFloat)
    reading = { seconds, bytes: kilobytes * 1000 }
    if (event.endsWith('*')) {
      watch.afterFullCollection()
      return []
    }
    watch.takeReading()
    const { enoughData, heapGrowthBytesPerSec, heapGrowthSeverity } = watch.health()
    return { enoughData, heapGrowthBytesPerSec, heapGrowthSeverity }
  })
}

const severities = (verdicts) => [...new Set(verdicts.map(({ heapGrowthSeverity }) => heapGrowthSeverity))]

test.each(['leak', 'leak-under-load', 'leak-buffers'])(
  '%s is flagged within a minute, at its true rate, and stays so',
  (name) => {
    const verdicts = replay(samples[name])
    expect(severities(verdicts.slice(59))).toEqual(['critical'])
    expect(verdicts.at(-1).heapGrowthBytesPerSec / 1e6).toBeCloseTo(1, 0.5)
  },
)

test.each([
  ['30 MB every 45 s', 'steps', 140, 30e6 / 45],
  ['300 MB an hour', 'slow', 330, 300e6 / 3600],
])('a leak of %s is flagged without a gap, at its true rate', (_title, name, from, rate) => {
  const verdicts = replay(samples[name])
  expect(severities(verdicts.slice(from))).not.toContain('ok')
  expect(verdicts.at(-1).heapGrowthBytesPerSec / rate).toBeCloseTo(1, 0.5)
})

test('a slow leak that has stopped is cleared within a minute and a half', () => {
  const [lastSecond, kilobytes] = samples.slow.split(' ').at(-1).split(':').map(parseFloat)
  const flat = Array.from({ length: 200 }, (_, at) => `${lastSecond + at + 1}:${kilobytes}`)
  expect(severities(replay([samples.slow, ...flat].join(' ')).slice(-110))).toEqual(['ok'])
})

test('an app that has filled its buffers stays clear for a quarter of an hour', () => {
  expect(severities(replay(samples.steady).slice(90))).toEqual(['ok'])
})

test.each(['churn', 'churn-slowly'])(
  '%s is never flagged, though its heap climbs between collections',
  (name) => {
    const verdicts = replay(samples[name])
    expect(severities(verdicts)).toEqual(['ok'])
    expect(verdicts.at(-1).enoughData).toBe(true)
  },
)

test('buffers that are freed just after a collection are not taken for a leak', () => {
  expect(severities(replay(samples.buffers))).toEqual(['ok'])
})

test('a cache is flagged while it fills, and cleared within 10 s of being full', () => {
  const verdicts = replay(samples.cache)
  expect(severities(verdicts)).toContain('critical')
  expect(severities(verdicts.slice(50))).toEqual(['ok'])
})

test('no growth rate is given in the first 30 s, or for a rise that no collection has confirmed', () => {
  const unknown = { enoughData: false, heapGrowthSeverity: 'ok' }
  expect(replay(samples.leak)[28]).toEqual(unknown)
  expect(replay(samples.leak.replace(/ ?\S+\*/g, '').trim()).at(-1)).toEqual(unknown)
})
