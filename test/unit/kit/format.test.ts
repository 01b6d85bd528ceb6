import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import {
  curlCommand,
  formatCount,
  formatDuration,
  formatMs,
  formatPercent,
  tick,
} from '../../../packages/devtools-kit/src/format'

test.each([
  [formatMs, 0.001, '<0.01 ms'],
  [formatMs, 9.999, '10.0 ms'],
  [formatMs, 999.7, '1.00 s'],
  [formatPercent, 0, '0%'],
  [formatPercent, 0.00001, '<0.1%'],
  [formatPercent, 0.99999, '>99.9%'],
  [formatDuration, 59, '59s'],
  [formatDuration, 90_061, '1d 1h'],
  [formatCount, 1204, '1,204'],
  [formatCount, undefined, '–'],
  [tick(formatMs), 100, '100 ms'],
  [tick(formatMs), 2.5, '2.5 ms'],
  [tick(formatMs), 10, '10 ms'],
])('a number keeps its meaning when it is rounded: %#', (format, value, text) => {
  expect(format(value)).toBe(text)
})

test('a curl command has no control character, and the shell still sends each one', () => {
  const body = "a\u001b[2J'b\u009b\u202e\nc"
  const command = curlCommand('http://localhost/_debug', 'POST', '/', [], body)
  expect(command).toMatch(/^[ -~\n]+$/)
  expect(
    execFileSync('bash', ['-c', `curl() { printf %s "\${@: -1}"; }; ${command}`], { encoding: 'utf8' }),
  ).toBe(body)
})
