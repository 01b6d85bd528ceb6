import { expect, test } from 'vitest'
import { blanksOf, draftOfRequest, draftOfRoute, fill } from '../../../packages/dashboard/src/send/draft'

test.each([
  ['/users/:id/books/:bookId', '/users/:id/books/:bookId', [':id', ':bookId']],
  ['/users/:id(\\d+)/:tab?', '/users/:id/:tab', [':id', ':tab']],
  ['/users{/:id}', '/users/:id', [':id']],
  ['/posts/:date{[0-9]+}', '/posts/:date', [':date']],
  ['/graphql/*', '/graphql', []],
])('the route %s is edited as %s', (path, edited, blanks) => {
  const draft = draftOfRoute({ method: 'GET', path })
  expect({ path: draft.path, blanks: blanksOf(draft) }).toEqual({ path: edited, blanks })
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
