import 'reflect-metadata'
import * as inversify8 from 'inversify'
import * as inversify6 from 'inversify6'
import * as tsyringe from 'tsyringe'
import { describe, expect, test, vi } from 'vitest'
import { inversifySource, tsyringeSource } from '../../src'
import { byToken, startApp } from '../helpers'

async function lookAt(source) {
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
      const look = await lookAt(inversifySource(createContainer()))
      expect(await look()).toMatchObject({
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

    test('knows what has been built, and invents no counts', async () => {
      const container = createContainer()
      const look = await lookAt(inversifySource(container))
      expect(await container.getAsync(Symbol.for('Users'))).toBeInstanceOf(UserService)
      expect(() => container.get(Broken)).toThrow('missing')
      const shown = await look()
      expect(
        Object.keys(shown)
          .filter((token) => shown[token].instantiated)
          .sort(),
      ).toEqual(['Symbol(Users)', 'UserRepository', 'channel (Sms)', 'url'])
      expect(shown.UserRepository.postConstructStatus).toBe('completed')
      expect(shown.UserRepository).not.toHaveProperty('resolveCount')
      look.shutdown()
      expect(Object.hasOwn(container, 'get')).toBe(false)
    })
  },
)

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
    const look = await lookAt(tsyringeSource(createContainer()))
    expect(await look()).toMatchObject({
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

  test("counts resolves, in child containers too, and learns a factory's needs", async () => {
    const container = createContainer()
    const look = await lookAt(tsyringeSource(container))
    container.resolve('report')
    for (const child of [container.createChildContainer(), container.createChildContainer()]) {
      expect(child.resolve('users')).toBe(child.resolve('users'))
      child.resolve(UserRepository)
    }
    expect(await look()).toMatchObject({
      report: { instantiated: true, resolveCount: 1, dependencies: ['store'] },
      UserRepository: { instantiated: true, resolveCount: 3, resolveDurationMs: expect.any(Number) },
      Clock: { instantiated: true, resolveCount: 1 },
      users: { instantiated: true, resolveCount: 4 },
    })
    look.shutdown()
    expect(Object.hasOwn(container, 'resolve')).toBe(false)
  })
})

test('each source names what it takes', () => {
  expect(() => inversifySource(tsyringe.container)).toThrow('inversifySource() takes an Inversify Container')
  expect(() => tsyringeSource(new inversify8.Container())).toThrow(
    "tsyringeSource() takes tsyringe's container",
  )
})
