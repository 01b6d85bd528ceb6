import 'reflect-metadata'
import { Container, Inject, InjectMany, Service, Token } from 'typedi'
import { expect, onTestFinished, test } from 'vitest'
import { typediSource } from '../../../packages/devtools-adapter/src'
import { byToken, startApp } from '../../support/helpers'

test('typediSource lists tokens, scopes, edges and counts without building anything', async () => {
  onTestFinished(() => {
    Container.reset('request').reset()
  })
  const URL = new Token('url')
  const PLUGINS = new Token('plugins')
  let built = 0
  @Service()
  class UserRepository {
    constructor(@Inject(URL) readonly url: string) {
      built++
    }
  }
  @Service({ transient: true })
  class Clock {}
  class Base {
    @Inject(() => Clock) clock: Clock
  }
  @Service()
  class UserService extends Base {
    @InjectMany(PLUGINS) plugins: unknown[]
    constructor(readonly users: UserRepository) {
      super()
    }
  }
  @Service()
  class Orphan {
    @Inject('absent') absent: string
  }
  Container.set(URL, 'postgres://')
  for (const value of [1, 2]) Container.set({ id: PLUGINS, value, multiple: true })
  Container.set({ id: 'report', factory: (container) => [container.get(UserService)] })

  const { debug } = await startApp({ adapters: [typediSource(Container)] })
  expect(byToken(await debug('/container'))).toMatchObject({
    url: { kind: 'value', instantiated: true },
    Clock: { scope: 'transient', instantiated: false },
    UserRepository: {
      kind: 'repository',
      scope: 'singleton',
      instantiated: false,
      dependencies: ['url'],
      source: { file: import.meta.filename },
    },
    UserService: { dependencies: ['UserRepository', 'plugins', 'plugins (2)', 'Clock'] },
  })
  expect(built).toBe(0)
  expect((await debug('/findings')).findings).toMatchObject([
    { rule: 'missing-dependency', severity: 'warning' },
  ])

  expect(Container.get('report')).toEqual([Container.get(UserService)])
  const scoped = Container.of('request').set('absent', 'here')
  expect(scoped.get(Orphan).absent).toBe('here')
  expect(byToken(await debug('/container'))).toMatchObject({
    report: { kind: 'factory', dependencies: ['UserService'] },
    UserService: { resolveCount: 2, resolveDurationMs: expect.any(Number) },
    Clock: { instantiated: true, resolveCount: 1 },
    Orphan: { instantiated: true },
  })
  expect((await debug('/findings')).findings).toEqual([])
  expect(() => typediSource(scoped)).toThrow("TypeDI's Container class")
})
