import { expect, test } from 'vitest'
import { installAdvice } from '../support/advice.mjs'

test.each([
  ['linux', 'sudo apt-get install redis-server'],
  ['darwin', 'brew install redis'],
  ['win32', 'run the tests in WSL, after sudo apt-get install redis-server'],
])('the advice for a missing program suits %s', (platform, advice) => {
  expect(installAdvice({ apt: 'redis-server', brew: 'redis' }, platform)).toBe(advice)
})
