import { aliasTo, asClass, asFunction, asValue, createContainer, InjectionMode } from 'awilix'
import { expect, test, vi } from 'vitest'
import { awilixSource } from '../../../packages/devtools-adapter/src'
import { readCradleUse } from '../../../packages/devtools-adapter/src/sources/awilix/cradle-use'
import { byToken, startApp } from '../../support/helpers'

async function watchContainer(container) {
  const app = await startApp({ adapters: [awilixSource(container)] })
  return { ...app, look: async () => byToken(await app.debug('/container')) }
}

test('lists scope, kind and dependencies without building anything', async () => {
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
  const { look, debug } = await watchContainer(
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
  expect(await look()).toMatchObject({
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
  expect((await look()).store.resolveCount).toBe(0)
  expect(built).not.toHaveBeenCalled()
})

test('reads classic injection, set on the container or on one resolver', async () => {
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
    const { look } = await watchContainer(container)
    expect((await look()).orders.dependencies).toEqual(['db', 'logger'])
    expect(container.resolve('orders')).toMatchObject({ db: 1, logger: 2 })
  }
})

test('counts every resolve, from scopes and caches too, and learns dependencies that the text hides', async () => {
  const container = createContainer({ strict: true }).register({
    db: asFunction(() => ({})).singleton(),
    session: asFunction((cradle) => Reflect.get(cradle, 'd' + 'b')).scoped(),
  })
  const { look } = await watchContainer(container)
  const before = Date.now()
  container.register(
    'late',
    asFunction(() => 1),
  )
  container.resolve('late')
  for (const scope of [container.createScope(), container.createScope()]) {
    expect(scope.resolve('session')).toBe(scope.cradle.session)
  }

  const { db, session, late } = await look()
  expect(db).toMatchObject({ instantiated: true, resolveCount: 2 })
  expect(session).toMatchObject({ instantiated: true, resolveCount: 4, dependencies: ['db'] })
  expect(late.resolveCount).toBe(1)
  expect(session.firstResolvedAt).toBeGreaterThanOrEqual(before)
  expect(session.lastResolvedAt).toBeGreaterThanOrEqual(session.firstResolvedAt)
  expect(session.resolveDurationMs).toBeGreaterThan(0)
})

test('leaves out what it did not see', async () => {
  const shared = asFunction(() => 1)
  const container = createContainer().register({
    early: asFunction(() => 1).singleton(),
    a: shared,
    b: shared,
  })
  container.resolve('early')
  const { look } = await watchContainer(container)
  container.resolve('a')
  const { early, b } = await look()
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

test('reads a resolver that is derived from a watched one', async () => {
  const base = asFunction(({ db }) => db)
  const container = createContainer().register({ db: asValue(1), base })
  const { look } = await watchContainer(container)
  container.register({ derived: base.singleton() })
  expect((await look()).derived).toMatchObject({ kind: 'factory', scope: 'singleton', dependencies: ['db'] })
})

test('a container and its scope can both be sources', async () => {
  const resolver = asFunction(({ db }) => db)
  const properties = Object.getOwnPropertyDescriptors(resolver)
  const root = createContainer().register({ db: asValue(1), users: resolver })
  const [first, second] = [await watchContainer(root), await watchContainer(root.createScope())]
  root.resolve('users')
  root.resolve('users')
  for (const { look } of [first, second]) {
    expect(await look()).toMatchObject({
      db: { kind: 'value' },
      users: { kind: 'factory', resolveCount: 2, dependencies: ['db'] },
    })
  }
  first.devtools.shutdown()
  root.resolve('users')
  expect((await second.look()).users.resolveCount).toBe(3)
  second.devtools.shutdown()
  expect(Object.getOwnPropertyDescriptors(resolver)).toEqual(properties)
})

test("counts what a scope's parent registers later", async () => {
  const root = createContainer()
  const scope = root.createScope()
  const { look } = await watchContainer(scope)
  root.register({ late: asFunction(() => 1) })
  scope.resolve('late')
  expect((await look()).late).toMatchObject({ instantiated: true, resolveCount: 1 })
})

test('lets go of a resolver that has been replaced', async () => {
  const resolver = asFunction(() => 1)
  const properties = Object.getOwnPropertyDescriptors(resolver)
  const container = createContainer().register({ db: resolver })
  const { devtools } = await watchContainer(container)
  container.register({ db: asValue(2) })
  devtools.shutdown()
  expect(Object.getOwnPropertyDescriptors(resolver)).toEqual(properties)
})

test('passes errors through, and leaves the container as it found it', async () => {
  const resolver = asFunction(() => {
    throw new Error('no database')
  }).singleton()
  const container = createContainer().register({ db: resolver })
  const [register, properties] = [container.register, Object.getOwnPropertyDescriptors(resolver)]
  const { look, devtools } = await watchContainer(container)
  expect(() => container.resolve('db')).toThrow('no database')
  expect((await look()).db.instantiated).toBe(false)
  devtools.shutdown()
  expect(container.register).toBe(register)
  expect(Object.getOwnPropertyDescriptors(resolver)).toEqual(properties)
})

test('names what it takes', () => {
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
])('reads the cradle use of %s', (text, destructured, accessed) => {
  expect(readCradleUse(new Function(`return ${text}`)())).toEqual({ destructured, accessed })
})
