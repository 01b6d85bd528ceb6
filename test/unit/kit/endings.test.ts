import { describeEnding } from '@kickscope/kit/endings'
import { expect, test } from 'vitest'

test.each([
  [{ how: 'killed' }, 'was stopped'],
  [{ how: 'killed', signal: 'SIGTERM' }, 'was stopped by SIGTERM'],
  [{ how: 'killed', signal: 'SIGKILL' }, 'was killed by SIGKILL'],
  [{ how: 'killed', heap: { used: 9, limit: 10 } }, 'was killed'],
  [{ how: 'exited', code: 1 }, 'exited with code 1'],
])('the ending %j reads "%s"', (ending, phrase) => {
  expect(describeEnding(ending)).toBe(phrase)
})
