import { expect, test } from 'vitest'
import { createRedactor } from '../../../packages/devtools-adapter/src/redaction/redactor'

const { cacheKey } = createRedactor(['ssn', 'taxId'])

test.each([
  'sess:',
  'shop:sessions:',
  'myapp_session_',
  'refreshTokens/',
  'oauth.',
  'user:7:otp-',
  'nonce:',
  'api-key:',
  'password:',
  'csrf:',
  'user:7:ssn:',
  'by_tax_id:',
])('a cache key is masked after %s', (prefix) => {
  expect(cacheKey(`${prefix}hunter2:more`)).toBe(`${prefix}[REDACTED]`)
})

test.each(['user:7:profile', 'bull:mail:wait', 'user:7:sessions', 'lesson:3', 'rate-limit:127.0.0.1'])(
  'the cache key %s is shown',
  (key) => expect(cacheKey(key)).toBe(key),
)
