import { expect, test } from 'vitest'
import { blanksOf, draftOfRequest, draftOfRoute, fill } from '../../../packages/dashboard/src/send/draft'
import { toRequest } from '../../../packages/dashboard/src/send/request'

test.each([
  ['/users/:id/books/:bookId', '/users/:id/books/:bookId', [':id', ':bookId']],
  ['/users/:id(\\d+)/:tab?', '/users/:id/:tab', [':id', ':tab']],
  ['/users{/:id}', '/users/:id', [':id']],
  ['/posts/:date{[0-9]+}', '/posts/:date', [':date']],
  ['/graphql/*', '/graphql/*', ['*']],
  ['/files{/*path}', '/files/*path', ['*path']],
])('the route %s is edited as %s', (path, edited, blanks) => {
  const draft = draftOfRoute({ method: 'GET', path })
  expect({ path: draft.path, blanks: blanksOf(draft) }).toEqual({ path: edited, blanks })
})

test.each([
  ['/files/*path', 'a b/c.txt', '/files/a%20b/c.txt'],
  ['/graphql/*', '', '/graphql'],
  ['/*', '', '/'],
  ['/things/:id\\:undo', '7', '/things/7:undo'],
  ['/things/::batch', '', '/things/:batch'],
])('the route %s with the value %j is sent as %s', (path, value, expected) => {
  expect(fill(draftOfRoute({ method: 'GET', path }), () => value).path).toBe(expected)
})

test.each([
  [{ path: '/a?tag=#1' }, 'follows a #'],
  [{ path: '/users/../admin' }, 'resolves'],
  [{ path: '/users/%2E%2e' }, 'resolves'],
  [{ path: '/a\\b' }, 'backslash'],
  [{ headers: [['Host', 'shop.test']] }, 'cannot set Host'],
])('%j cannot be sent as typed, and is refused with the reason', (typed, reason) => {
  const draft = { method: 'GET', path: '/', headers: [], body: '', ...typed }
  expect(() => toRequest('http://localhost/_debug', draft, 'mark')).toThrow(reason)
})

test('each mask is asked for, and its value is written as its place needs', () => {
  const draft = draftOfRequest({
    method: 'POST',
    url: '/a/:b?token=[REDACTED]',
    requestHeaders: { host: 'x', authorization: '[REDACTED]', 'content-type': 'application/json' },
    requestBody: {
      contentType: 'application/json',
      text: '{"password":"[REDACTED]","pin":[REDACTED],"o":{"password":[REDACTED]}}',
    },
  })
  expect(blanksOf(draft)).toEqual([
    'token in the URL',
    'authorization header',
    'password in the body',
    'pin in the body',
    'password in the body (2)',
  ])
  const { path, headers, body } = fill(draft, (label) => (label.startsWith('pin') ? '1234' : 'a"&$&'))
  expect({ path, header: headers[0], body: JSON.parse(body) }).toEqual({
    path: '/a/:b?token=a%22%26%24%26',
    header: ['authorization', 'a"&$&'],
    body: { password: 'a"&$&', pin: 1234, o: { password: 'a"&$&' } },
  })
})

test('a body that was cut is left out, and that is said', () => {
  const requestBody = { contentType: 'text/plain', text: 'half', truncated: true }
  expect(draftOfRequest({ method: 'PUT', url: '/', requestHeaders: {}, requestBody })).toMatchObject({
    body: '',
    note: expect.stringContaining('not captured in full'),
  })
})

test("hapi's parameters become fields too", () => {
  expect(draftOfRoute({ method: 'GET', path: '/users/{id}/files/{rest*}' }).path).toBe(
    '/users/:id/files/*rest',
  )
})
