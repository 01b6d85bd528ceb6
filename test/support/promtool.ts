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
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: '' })
}

/** Returns the value of each series. A series that appears twice fails the test. */
export function seriesOf(text) {
  const pairs = [...text.matchAll(/^([^#].*) (\S+)$/gm)].map(([, series, value]) => [series, Number(value)])
  const series = Object.fromEntries(pairs)
  expect(Object.keys(series)).toHaveLength(pairs.length)
  return series
}
