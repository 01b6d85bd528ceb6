import { expect, test } from 'vitest'
import { parseAddress } from '../../../packages/devtools-kit/src/address'
import { asPlainText, curlFor } from '../../../packages/vscode-extension/src/core/wording'

test.each([
  '3000',
  ' :3000 ',
  'localhost:3000',
  'LOCALHOST:3000/',
  '3000/_debug',
  'localhost:3000/_debug/',
  'http://localhost:3000/_debug#/routes',
])('%j is the app on port 3000', (typed) =>
  expect(parseAddress(typed)).toEqual({ candidates: ['http://localhost:3000/_debug'] }),
)

test('the printed line gives its token, and another path may be a base path or a prefix', () => {
  expect(parseAddress('[kickscope] Dashboard: https://[::1]:8443/_debug?token=abc')).toEqual({
    candidates: ['https://[::1]:8443/_debug'],
    token: 'abc',
  })
  expect(parseAddress('10.0.0.5/app/').candidates).toEqual([
    'http://10.0.0.5/app',
    'http://10.0.0.5/app/_debug',
  ])
})

test.each(['', 'two words', '99999', 'ftp://host', '/_debug'])('%j is rejected as an address', (typed) => {
  expect(parseAddress(typed)).toBeUndefined()
})

test("a route's text is escaped for a shell and for a label", () => {
  expect(curlFor('http://host/app/_debug', { method: 'POST', path: "/a'$(b)" })).toBe(
    `curl -X POST 'http://host/app/a'\\''$(b)' -H 'content-type: application/json' -d '{}'`,
  )
  expect(asPlainText('$(alert)')).not.toContain('$(')
})
