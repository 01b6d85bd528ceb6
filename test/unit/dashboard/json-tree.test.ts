import { expect, test } from 'vitest'
import { parseJsonTree } from '../../../packages/dashboard/src/tabs/requests/page/json-tree'

test.each([
  '1234567890123456789',
  '0.3333333333333333',
  '1.50',
  '-1e400',
  '"12"',
  '"a \\"1\\" null"',
  'null',
  '[REDACTED]',
  '[]',
])('the value %s is shown exactly as it was sent', (value) => {
  expect(parseJsonTree(`{"b":${value},"1":{}}`)).toEqual({
    isArray: false,
    entries: [
      ['b', value],
      ['1', '{}'],
    ],
  })
})

test.each(['{"a":', 'hello', '{1:2}'])('%s has no tree', (text) => {
  expect(parseJsonTree(text)).toBeUndefined()
})
