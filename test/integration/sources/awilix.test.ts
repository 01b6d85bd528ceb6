import { aliasTo, asClass, asFunction, asValue, createContainer, InjectionMode } from 'awilix'
import { expect, test, vi } from 'vitest'
import { awilixSource } from '../../../packages/devtools-adapter/src'
import { readCradleUse } from '../../../packages/devtools-adapter/src/sources/awilix/cradle-use'
import { byToken, startApp } from '../../support/helpers'

async function watchContainer(container) {
  const app = await startApp({ adapters: [awilixSource(container)] })
  return { ...app, providers: async () => byToken(await app.debug('/container')) }
}

test('awilixSource lists scope, kind and dependencies without building anything', async () => {
  const built = vi.fn()
  class UserRepository {
    constructor({ db }) {
      built(db)
    }
  }
  class Users extends UserRepository {}
  class UserService {
    constructor(cradle) {
      built(cradle.store, cradle.toString)
    }
  }
  const { providers, debug } = await watchContainer(
    createContainer().register({
      db: asValue({}),
      store: asClass(UserRepository).singleton(),
      inherited: asClass(Users),
      users: asClass(UserService).scoped(),
      userController: asFunction(({ users, currentUser }) => built(users, currentUser)),
      mailer: asFunction(({ db, timeout }) => built(db, timeout)).inject(() => built()),
      repo: aliasTo('store'),
      [Symbol('clock')]: asFunction(() => built()),
    }),
  )
  expect(await providers()).toMatchObject({
    db: { kind: 'value', scope: 'singleton', instantiated: true, dependencies: [] },
    store: {
      kind: 'repository',
      scope: 'singleton',
      instantiated: false,
      dependencies: ['db'],
      resolveCount: 0,
    },
    inherited: { kind: 'class', scope: 'transient', dependencies: ['db'] },
    users: { kind: 'service', scope: 'request', dependencies: ['store'] },
    userController: { kind: 'controller', scope: 'transient', dependencies: ['users', 'currentUser'] },
    mailer: { dependencies: ['db'] },
    repo: { kind: 'alias', scope: 'singleton', instantiated: false, dependencies: ['store'] },
    'Symbol(clock)': { kind: 'factory' },
  })
  expect((await debug('/graph')).edges).toContainEqual({ from: 'users', to: 'store' })
  expect((await providers()).store.resolveCount).toBe(0)
  expect(built).not.toHaveBeenCalled()
})

test('awilixSource reads classic injection, set on the container or on one resolver', async () => {
  class Orders {
    constructor(db, logger = null, metrics = null) {
      Object.assign(this, { db, logger, metrics })
    }
  }
  const values = { db: asValue(1), logger: asValue(2) }
  for (const container of [
    createContainer({ injectionMode: InjectionMode.CLASSIC }).register({
      ...values,
      orders: asClass(Orders),
    }),
    createContainer().register({ ...values, orders: asClass(Orders).classic() }),
  ]) {
    const { providers } = await watchContainer(container)
    expect((await providers()).orders.dependencies).toEqual(['db', 'logger'])
    expect(container.resolve('orders')).toMatchObject({ db: 1, logger: 2 })
  }
})

test('awilixSource counts every resolve, from scopes and caches too, and learns dependencies that the text hides', async () => {
  const container = createContainer({ strict: true }).register({
    db: asFunction(() => ({})).singleton(),
    session: asFunction((cradle) => Reflect.get(cradle, 'd' + 'b')).scoped(),
  })
  const { providers } = await watchContainer(container)
  const before = Date.now()
  container.register(
    'late',
    asFunction(() => 1),
  )
  container.resolve('late')
  for (const scope of [container.createScope(), container.createScope()]) {
    expect(scope.resolve('session')).toBe(scope.cradle.session)
  }

  const { db, session, late } = await providers()
  expect(db).toMatchObject({ instantiated: true, resolveCount: 2 })
  expect(session).toMatchObject({ instantiated: true, resolveCount: 4, dependencies: ['db'] })
  expect(late.resolveCount).toBe(1)
  expect(session.firstResolvedAt).toBeGreaterThanOrEqual(before)
  expect(session.lastResolvedAt).toBeGreaterThanOrEqual(session.firstResolvedAt)
  expect(session.resolveDurationMs).toBeGreaterThan(0)
})

test('awilixSource leaves out what it did not see', async () => {
  const shared = asFunction(() => 1)
  const container = createContainer().register({
    early: asFunction(() => 1).singleton(),
    a: shared,
    b: shared,
  })
  container.resolve('early')
  const { providers } = await watchContainer(container)
  container.resolve('a')
  const { early, b } = await providers()
  expect(early).toEqual({
    token: 'early',
    scope: 'singleton',
    kind: 'factory',
    instantiated: true,
    dependencies: [],
    source: expect.objectContaining({ file: import.meta.filename }),
  })
  expect(b).not.toHaveProperty('resolveCount')
})

test('awilixSource reads a resolver that is derived from a watched one', async () => {
  const base = asFunction(({ db }) => db)
  const container = createContainer().register({ db: asValue(1), base })
  const { providers } = await watchContainer(container)
  container.register({ derived: base.singleton() })
  expect((await providers()).derived).toMatchObject({
    kind: 'factory',
    scope: 'singleton',
    dependencies: ['db'],
  })
})

test('a container and its scope can both be sources', async () => {
  const resolver = asFunction(({ db }) => db)
  const properties = Object.getOwnPropertyDescriptors(resolver)
  const root = createContainer().register({ db: asValue(1), users: resolver })
  const first = await watchContainer(root)
  const second = await watchContainer(root.createScope())
  root.resolve('users')
  root.resolve('users')
  for (const { providers } of [first, second]) {
    expect(await providers()).toMatchObject({
      db: { kind: 'value' },
      users: { kind: 'factory', resolveCount: 2, dependencies: ['db'] },
    })
  }
  first.devtools.shutdown()
  root.resolve('users')
  expect((await second.providers()).users.resolveCount).toBe(3)
  second.devtools.shutdown()
  expect(Object.getOwnPropertyDescriptors(resolver)).toEqual(properties)
})

test("awilixSource counts what a scope's parent registers later", async () => {
  const root = createContainer()
  const scope = root.createScope()
  const { providers } = await watchContainer(scope)
  root.register({ late: asFunction(() => 1) })
  scope.resolve('late')
  expect((await providers()).late).toMatchObject({ instantiated: true, resolveCount: 1 })
})

test('awilixSource releases a resolver that has been replaced', async () => {
  const resolver = asFunction(() => 1)
  const properties = Object.getOwnPropertyDescriptors(resolver)
  const container = createContainer().register({ db: resolver })
  const { devtools } = await watchContainer(container)
  container.register({ db: asValue(2) })
  devtools.shutdown()
  expect(Object.getOwnPropertyDescriptors(resolver)).toEqual(properties)
})

test('awilixSource passes errors through, and leaves the container as it found it', async () => {
  const resolver = asFunction(() => {
    throw new Error('no database')
  }).singleton()
  const container = createContainer().register({ db: resolver })
  const register = container.register
  const properties = Object.getOwnPropertyDescriptors(resolver)
  const { providers, devtools } = await watchContainer(container)
  expect(() => container.resolve('db')).toThrow('no database')
  expect((await providers()).db.instantiated).toBe(false)
  devtools.shutdown()
  expect(container.register).toBe(register)
  expect(Object.getOwnPropertyDescriptors(resolver)).toEqual(properties)
})

test('awilixSource says what it accepts when it gets a wrong argument', () => {
  expect(() => awilixSource({})).toThrow('awilixSource() takes the result of createContainer()')
})

test.each([
  [
    '({ a, b: renamed, c = f(1, 2), "d-e": de, f: { nested }, ...rest }) => 0',
    ['a', 'b', 'c', 'd-e', 'f'],
    [],
  ],
  ['async function make(/* { no } */ { a, // b,\n c }) {}', ['a', 'c'], []],
  [
    'class { x = /[{]/; y = "constructor({ no })"; m() { this.constructor({ no }) } constructor({ a }) {} }',
    ['a'],
    [],
  ],
  [
    'class { constructor(c) { const { a } = c; this.b = c?.b; this.c = c["k"] } later(c) { c.no } }',
    [],
    ['a', 'b', 'k'],
  ],
  ['class { constructor({ a }) {} m(s) { return /\\(/.test(s) } }', ['a'], []],
  ['class { constructor({ a }) {} m = (s) => /[)]/.test(s) }', ['a'], []],
  ['class extends class { constructor({ a }) {} } { constructor() { super(...arguments) } }', ['a'], []],
  ['class extends class { constructor({ a }) {} } { constructor(...all) { super(...all) } }', ['a'], []],
  ['c => c.a + other.c.no', [], ['a']],
  ['() => ({ a: 1 })', [], []],
])('awilixSource reads the dependencies of %s', (text, destructured, accessed) => {
  expect(readCradleUse(new Function(`return ${text}`)())).toEqual({ destructured, accessed })
})
