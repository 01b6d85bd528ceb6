import 'reflect-metadata'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import * as inversify8 from 'inversify'
import * as inversify6 from 'inversify6'
import * as tsyringe from 'tsyringe'
import { describe, expect, test, vi } from 'vitest'
import { inversifySource, tsyringeSource } from '../../../packages/devtools-adapter/src'
import { byToken, startApp } from '../../support/helpers'

async function watchSource(source) {
  const app = await startApp({ adapters: [source] })
  return Object.assign(async () => byToken(await app.debug('/container')), {
    shutdown: app.devtools.shutdown,
  })
}

describe.each([
  [6, inversify6],
  [8, inversify8],
])(
  'Inversify %d',
  (_version, { Container, inject, injectable, multiInject, named, optional, postConstruct }) => {
    const built = vi.fn()

    @injectable()
    class UserRepository {
      @inject('url') url
      @postConstruct() connect() {
        built()
      }
    }
    @injectable()
    class Mail {}
    @injectable()
    class Sms {}
    @injectable()
    class UserService {
      constructor(
        @inject(UserRepository) _users,
        @inject('channel') @named('sms') _sms,
        @inject('absent') @optional() _absent,
      ) {
        built()
      }
    }
    @injectable()
    class Broken {
      constructor(@inject('missing') _missing, @multiInject('plugin') _plugins) {}
    }

    function createContainer() {
      const parent = new Container()
      parent.bind('url').toConstantValue('db://')
      const container = parent.createChild?.() ?? new Container({ parent })
      container.bind(UserRepository).toSelf().inSingletonScope()
      container.bind(Symbol.for('Users')).to(UserService).inRequestScope()
      container.bind(Broken).toSelf()
      for (const [name, type] of Object.entries({ mail: Mail, sms: Sms })) {
        const binding = container.bind('channel').to(type)
        ;(binding.whenNamed ?? binding.whenTargetNamed).call(binding, name)
        container.bind('plugin').to(type)
      }
      container.bind('now').toDynamicValue(built)
      return container
    }

    test('lists bindings, with their parents and constraints, and builds nothing', async () => {
      built.mockClear()
      const providers = await watchSource(inversifySource(createContainer()))
      expect(await providers()).toMatchObject({
        url: { kind: 'value', scope: 'singleton', instantiated: true },
        UserRepository: {
          kind: 'repository',
          scope: 'singleton',
          instantiated: false,
          dependencies: ['url'],
        },
        'Symbol(Users)': {
          kind: 'service',
          scope: 'request',
          dependencies: ['UserRepository', 'channel (Sms)'],
          postConstructStatus: 'skipped',
        },
        Broken: { scope: 'transient', dependencies: ['missing', 'plugin (Mail)', 'plugin (Sms)'] },
        now: { kind: 'factory', instantiated: false },
      })
      expect(built).not.toHaveBeenCalled()
    })

    test('follows constraints on the dependent and on having no name', async () => {
      @injectable()
      class Orders {
        constructor(@inject('logger') _logger, @inject('channel') @named('sms') _channel) {}
      }
      @injectable()
      class Users {
        constructor(@inject('logger') _logger, @inject('channel') _channel) {}
      }
      const container = new Container()
      const bind = (id, type, [v6, v8], ...args) => {
        const binding = container.bind(id).to(type)
        ;(binding[v6] ?? binding[v8]).call(binding, ...args)
      }
      bind('logger', Mail, ['whenInjectedInto', 'whenParentIs'], Orders)
      bind('logger', Sms, ['whenInjectedInto', 'whenParentIs'], Users)
      bind('channel', Mail, ['whenTargetIsDefault', 'whenDefault'])
      bind('channel', Sms, ['whenTargetNamed', 'whenNamed'], 'sms')
      for (const type of [Orders, Users]) container.bind(type).toSelf()
      expect(await (await watchSource(inversifySource(container)))()).toMatchObject({
        Orders: { dependencies: ['logger (Mail)', 'channel (Sms)'] },
        Users: { dependencies: ['logger (Sms)', 'channel (Mail)'] },
      })
    })

    test('does not report a singleton as built while its start-up hook runs', async () => {
      let finish
      @injectable()
      class Database {
        @postConstruct() connect() {
          return new Promise((resolve) => (finish = resolve))
        }
      }
      const container = new Container()
      container.bind(Database).toSelf().inSingletonScope()
      const providers = await watchSource(inversifySource(container))
      const pending = container.getAsync(Database)
      expect((await providers()).Database).not.toHaveProperty('postConstructStatus')
      finish()
      await pending
      expect((await providers()).Database).toMatchObject({
        instantiated: true,
        postConstructStatus: 'completed',
      })
    })

    test('shows only those dependencies of a base class that the container injects', async () => {
      class Cached extends UserRepository {}
      injectable()(Cached)
      const container = new Container()
      container.bind('url').toConstantValue('db://')
      container.bind(Cached).toSelf()
      const providers = await watchSource(inversifySource(container))
      built.mockClear()
      const { url } = container.get(Cached)
      expect((await providers()).Cached).toMatchObject({
        dependencies: url ? ['url'] : [],
        postConstructStatus: built.mock.calls.length > 0 ? 'completed' : 'skipped',
      })
    })

    test('reports as built only what getAll returned', async () => {
      const container = createContainer()
      const providers = await watchSource(inversifySource(container))
      const [channels] = [container.getAll('channel'), container.getAll('plugin')]
      expect(await providers()).toMatchObject({
        'channel (Sms)': { instantiated: channels.length > 0 },
        'plugin (Sms)': { instantiated: true },
      })
    })

    test('does not report a replacement of a used binding as built', async () => {
      const container = new Container()
      container.bind('channel').to(Mail)
      const providers = await watchSource(inversifySource(container))
      container.get('channel')
      container.rebind('channel').to(Sms)
      expect((await providers()).channel.instantiated).toBe(false)
      container.get('channel')
      expect((await providers()).channel.instantiated).toBe(true)
    })

    test('knows what has been built, and invents no counts', async () => {
      const container = createContainer()
      const providers = await watchSource(inversifySource(container))
      expect(await container.getAsync(Symbol.for('Users'))).toBeInstanceOf(UserService)
      expect(() => container.get(Broken)).toThrow('missing')
      const shown = await providers()
      expect(
        Object.keys(shown)
          .filter((token) => shown[token].instantiated)
          .sort(),
      ).toEqual(['Symbol(Users)', 'UserRepository', 'channel (Sms)', 'url'])
      expect(shown.UserRepository.postConstructStatus).toBe('completed')
      expect(shown.UserRepository).not.toHaveProperty('resolveCount')
      providers.shutdown()
      expect(Object.hasOwn(container, 'get')).toBe(false)
    })
  },
)

test('in Inversify 8, an alias of an alias has the scope of its final target', async () => {
  const container = new inversify8.Container()
  container.bind('url').toConstantValue('db://')
  container.bind('near').toService('url')
  container.bind('far').toService('near')
  const { far } = await (await watchSource(inversifySource(container)))()
  expect(far).toMatchObject({ scope: 'singleton', instantiated: true, dependencies: ['near'] })
})

describe('tsyringe', () => {
  const { delay, inject, injectable, injectAll, Lifecycle } = tsyringe
  const built = vi.fn()

  @injectable()
  class Clock {}
  @injectable()
  class UserRepository {
    constructor(@inject('url') _url, _clock: Clock) {
      built()
    }
  }
  @injectable()
  class UserService {
    constructor(
      @inject(delay(() => UserRepository)) _users,
      @injectAll('plugin') _plugins,
      @inject('missing', { isOptional: true }) _missing,
    ) {
      built()
    }
  }

  const createContainer = () =>
    tsyringe.container
      .createChildContainer()
      .register('url', { useValue: 'db://' })
      .register('plugin', { useValue: 1 })
      .register('plugin', { useValue: 2 })
      .registerSingleton(UserRepository)
      .register('users', { useClass: UserService }, { lifecycle: Lifecycle.ContainerScoped })
      .register('store', { useToken: UserRepository })
      .register('report', { useFactory: (container) => built(container.resolve('store')) })

  test('lists registrations and the classes they need, and builds nothing', async () => {
    built.mockClear()
    const providers = await watchSource(tsyringeSource(createContainer()))
    expect(await providers()).toMatchObject({
      url: { kind: 'value', scope: 'singleton', instantiated: true },
      UserRepository: {
        kind: 'repository',
        scope: 'singleton',
        instantiated: false,
        resolveCount: 0,
        dependencies: ['url', 'Clock'],
      },
      Clock: { kind: 'class', scope: 'transient', instantiated: false },
      users: { kind: 'service', scope: 'request', dependencies: ['UserRepository', 'plugin', 'plugin (2)'] },
      store: { kind: 'alias', dependencies: ['UserRepository'] },
      report: { kind: 'factory', dependencies: [] },
    })
    expect(built).not.toHaveBeenCalled()
  })

  test("keeps nothing of a request's child container alive", async () => {
    @injectable()
    class Handler {
      constructor(@inject('request') _request) {}
    }
    const container = createContainer().register('handler', { useClass: Handler })
    const providers = await watchSource(tsyringeSource(container))
    function serve() {
      const request = {}
      container.createChildContainer().register('request', { useValue: request }).resolve('handler')
      return new WeakRef(request)
    }
    const request = serve()
    expect((await providers()).handler.dependencies).toEqual(['request'])
    setFlagsFromString('--expose-gc')
    runInNewContext('gc')()
    expect(request.deref()).toBeUndefined()
  })

  test('does not list a class that only child containers register as never resolved', async () => {
    class Session {}
    @injectable()
    class Handler {
      constructor(_session: Session) {}
    }
    const container = createContainer().register('handler', { useClass: Handler })
    const providers = await watchSource(tsyringeSource(container))
    container.createChildContainer().registerInstance(Session, new Session()).resolve('handler')
    const shown = await providers()
    expect(shown.handler.dependencies).toEqual(['Session'])
    expect(shown).not.toHaveProperty('Session')
  })

  test('gives an alias the scope of its target', async () => {
    const container = createContainer().register('far', { useToken: 'store' })
    const providers = await watchSource(tsyringeSource(container))
    container.resolve(UserRepository)
    const alias = { kind: 'alias', scope: 'singleton', instantiated: true, resolveCount: 0 }
    expect(await providers()).toMatchObject({ store: alias, far: alias })
  })

  test('lists each token of a provider object that several share', async () => {
    const provider = { useClass: Clock }
    const container = createContainer().register('a', provider).register('b', provider)
    const providers = await watchSource(tsyringeSource(container))
    container.resolve('a')
    const { a, b } = await providers()
    expect({ a, b }).toMatchObject({ a: { kind: 'class' }, b: { kind: 'class', instantiated: false } })
    expect(b).not.toHaveProperty('resolveCount')
  })

  test("counts resolves, in child containers too, and learns a factory's dependencies", async () => {
    const container = createContainer()
    const providers = await watchSource(tsyringeSource(container))
    container.resolve('report')
    for (const child of [container.createChildContainer(), container.createChildContainer()]) {
      expect(child.resolve('users')).toBe(child.resolve('users'))
      child.resolve(UserRepository)
    }
    expect(await providers()).toMatchObject({
      report: { instantiated: true, resolveCount: 1, dependencies: ['store'] },
      UserRepository: { instantiated: true, resolveCount: 3, resolveDurationMs: expect.any(Number) },
      Clock: { instantiated: true, resolveCount: 1 },
      users: { instantiated: true, resolveCount: 4 },
    })
    providers.shutdown()
    expect(Object.hasOwn(container, 'resolve')).toBe(false)
  })
})

test('each source says what it accepts when it gets a wrong argument', () => {
  expect(() => inversifySource(tsyringe.container)).toThrow('inversifySource() takes an Inversify Container')
  expect(() => tsyringeSource(new inversify8.Container())).toThrow(
    "tsyringeSource() takes tsyringe's container",
  )
})
