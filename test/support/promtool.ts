import { spawnSync } from 'node:child_process'
import { expect } from 'vitest'
import { findProgram } from './programs.mjs'

export const promtool = findProgram('promtool')

/** Parses and lints a scrape. */
export function expectValidMetrics(text) {
  const { status, stdout, stderr } = spawnSync(promtool, ['check', 'metrics'], {
    input: text,
    encoding: 'utf8',
  })
  expect([status, stdout + stderr]).toEqual([0, ''])
}

/** Values by series, as written. A series that stands twice fails the test. */
export function seriesOf(text) {
  const pairs = [...text.matchAll(/^([^#].*) (\S+)$/gm)].map(([, series, value]) => [series, Number(value)])
  const series = Object.fromEntries(pairs)
  expect(Object.keys(series)).toHaveLength(pairs.length)
  return series
}
