import { expect, test } from 'vitest'
import { analyzeLeak } from '../../../packages/devtools-adapter/src/features/runtime/leak-analysis'
// These are readings of real processes, written by `node bench/leaks.mjs --record`.
import samples from '../../fixtures/recorded-samples.json'

/** Returns the verdict after each second of a recording. */
function replay(recording) {
  const record = { readings: [], collections: [] }
  return recording.split(' ').flatMap((event) => {
    const [seconds, kilobytes] = event.split(':').map(parseFloat)
    const isCollection = event.endsWith('*')
    record[isCollection ? 'collections' : 'readings'].push({ seconds, bytes: kilobytes * 1000 })
    return isCollection ? [] : analyzeLeak(record)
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

test.each(['churn', 'churn-slowly'])(
  '%s is never flagged, though its heap climbs between collections',
  (name) => {
    const verdicts = replay(samples[name])
    expect(severities(verdicts)).toEqual(['ok'])
    expect(verdicts.at(-1).enoughData).toBe(true)
  },
)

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
