import { expect, test, vi } from 'vitest'
import { devtoolsFlagPlugin } from '../../../packages/devtools-adapter/src/vite'

test.each([
  [undefined, undefined, 'serve', 'true'],
  [undefined, undefined, 'build', 'false'],
  [undefined, '  ', 'serve', 'true'],
  [undefined, ' TRUE ', 'build', 'true'],
  [undefined, '1', 'build', 'true'],
  [undefined, '0', 'serve', 'false'],
  [undefined, 'False', 'serve', 'false'],
  [false, '1', 'serve', 'false'],
  [true, 'nonsense', 'build', 'true'],
])('enabled: %s, the variable %j and %s give %s', (enabled, variable, command, flag) => {
  vi.stubEnv('KICKJS_DEVTOOLS', variable)
  expect(devtoolsFlagPlugin({ enabled }).config({}, { command }).define).toEqual({
    __KICKJS_DEVTOOLS__: flag,
  })
})

test('any other value of the variable is an error that names it', () => {
  vi.stubEnv('KICKJS_DEVTOOLS', 'yes')
  expect(() => devtoolsFlagPlugin().config({}, { command: 'build' })).toThrow(
    "KICKJS_DEVTOOLS must be 0, 1, true or false; got 'yes'",
  )
})

test('flagName renames the global, and false skips the plugin', () => {
  expect(devtoolsFlagPlugin({ flagName: '$DEV', enabled: true }).config({}, {}).define).toEqual({
    $DEV: 'true',
  })
  expect(devtoolsFlagPlugin(false)).toBe(false)
  expect(devtoolsFlagPlugin({ flagName: false })).toBe(false)
})

test.each([
  { flagName: 'a.b' },
  { flagName: '' },
  { flagName: 'class' },
  { enabled: 'false' },
  { enable: true },
])('%j is refused by name', (options) => {
  expect(() => devtoolsFlagPlugin(options)).toThrow(Object.keys(options)[0])
})
