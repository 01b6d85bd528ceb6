import { expect, test } from 'vitest'
import { chainOf, rarestThatFit, sharedBy, without } from '../../../packages/dashboard/src/tabs/routes/chains'
import { providersBehind } from '../../../packages/dashboard/src/tabs/routes/page/providers'

const names = (links) => links.map(({ name }) => name).join(' ')

test('what all routes share is said once, and a second run of it stays in its row', () => {
  const routes = Object.entries({ '/a': 'json auth json', '/b': 'cors json auth', '<cors>': '' }).map(
    ([path, chain]) => ({ path, middleware: chain.split(' ') }),
  )
  expect(names(sharedBy(routes))).toBe('json auth')
  expect(names(without(chainOf(routes[0]), sharedBy(routes)))).toBe('json')
  expect(sharedBy(routes.slice(0, 1))).toEqual([])
})

test('a row that has no room for all its middleware shows what sets it apart', () => {
  const uses = new Map(Object.entries({ json: 30, auth: 12, roles: 5, serialize: 30, validate: 30 }))
  const chain = chainOf({ middleware: [...uses.keys()] })
  expect([1, 15, 26].map((room) => names(rarestThatFit(chain, uses, room)))).toEqual([
    'roles',
    'auth roles',
    'auth roles validate',
  ])
})

test('the providers behind a route start at its controller and its guards, and are never guessed', () => {
  const source = { file: '/users.ts' }
  const all = [
    { token: 'Users (A)', kind: 'controller', dependencies: ['service'], source },
    { token: 'Users (B)', kind: 'controller', dependencies: [], source: { file: '/b.ts' } },
    { token: 'APP_GUARD Auth', dependencies: ['db'] },
    { token: 'service', dependencies: ['db', 'repo'] },
  ]
  expect(providersBehind(all, { controller: 'Users', source, middleware: ['Auth', 'json'] })).toEqual({
    own: ['Users (A)', 'APP_GUARD Auth'],
    direct: ['service', 'db'],
    further: ['repo'],
  })
  expect(providersBehind(all, { controller: 'Users' }).own).toEqual([])
})
