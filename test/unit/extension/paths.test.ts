import { expect, test } from 'vitest'
import { dashboardHash } from '../../../packages/vscode-extension/src/core/dashboard-hash'
import { inferMapping } from '../../../packages/vscode-extension/src/core/paths'

const APP = ['/app/src/index.ts', '/app/src/users/index.ts']

test.each([
  [
    'a monorepo',
    APP,
    ['/w/web/src/index.ts', '/w/api/src/index.ts', '/w/api/src/users/index.ts'],
    ['/app', '/w/api'],
  ],
  [
    'a folder of the same name',
    APP,
    ['/me/app/src/index.ts', '/me/app/src/users/index.ts'],
    ['/app', '/me/app'],
  ],
  ['Windows, for an app in WSL', ['/mnt/c/shop/a.ts'], ['C:\\shop\\a.ts'], ['/mnt/c', 'C:']],
  ['two copies', APP.slice(0, 1), ['/w/a/src/index.ts', '/w/b/src/index.ts'], undefined],
  ['another project', [...APP, '/app/a.ts', '/app/b.ts'], ['/w/lib/index.ts'], undefined],
])("an app's paths are worked out in %s", async (_where, appFiles, local, expected) => {
  const findByName = async (name) => local.filter((file) => file.split(/[\\/]/).at(-1) === name)
  expect(await inferMapping(appFiles, findByName)).toEqual(expected)
})

test("the dashboard's link carries the mapping", () => {
  expect(dashboardHash('')).toBe('')
  expect(dashboardHash('routes?route=a', ['/app', '/w&b'])).toBe(
    '#/routes?route=a&appFolder=%2Fapp&localFolder=%2Fw%26b',
  )
  expect(dashboardHash('', [], 'cursor')).toBe('#/?remoteEditor=cursor')
})
