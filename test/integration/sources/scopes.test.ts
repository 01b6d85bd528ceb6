import 'reflect-metadata'
import { asFunction, createContainer } from 'awilix'
import * as inversify8 from 'inversify'
import * as inversify6 from 'inversify6'
import * as tsyringe from 'tsyringe'
import { describe, expect, test } from 'vitest'
import { awilixSource, inversifySource, tsyringeSource } from '../../../packages/devtools-adapter/src'
import { byToken, startApp } from '../../support/helpers'

async function lookAt(source) {
  const app = await startApp({ adapters: [source] })
  return {
    providers: async () => byToken(await app.debug('/container')),
    findings: async () =>
      (await app.debug('/findings')).findings.map(({ severity, message }) => `${severity}: ${message}`),
  }
}

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)

describe.each([
  [6, inversify6],
  [8, inversify8],
])('Inversify %d', (_version, { Container, inject, injectable }) => {
  @injectable()
  class Repo {}
  @injectable()
  class Handler {
    constructor(@inject('Request') _request) {}
  }
  @injectable()
  class Users {
    constructor(@inject(Repo) _repo, @inject('urll') _url) {}
  }

  test('does not report a dependency that a child container or autobinding may supply', async () => {
    const container = new Container()
    container.bind(Handler).toSelf()
    container.bind(Users).toSelf().inSingletonScope()
    expect(await (await lookAt(inversifySource(container))).findings()).toEqual([
      'warning: Users needs urll, which is not registered.',
    ])
  })

  test("sees what a request's child container builds, but nothing of an unrelated container", async () => {
    const parent = new Container()
    const unrelated = new Container()
    for (const container of [parent, unrelated])
      for (const type of [Handler, Repo]) container.bind(type).toSelf()
    const { providers } = await lookAt(inversifySource(parent))
    const child = parent.createChild?.() ?? new Container({ parent })
    child.bind('Request').toConstantValue({})
    child.get(Handler)
    unrelated.get(Repo)
    expect(await providers()).toMatchObject({
      Handler: { instantiated: true },
      Repo: { instantiated: false },
    })
  })
})

test("in Inversify 8, only a chained injection reaches the bindings that a child's bindings hide", async () => {
  const { Container, injectable, multiInject } = inversify8
  @injectable()
  class Chained {
    constructor(@multiInject('Plugin', { chained: true }) _plugins) {}
  }
  @injectable()
  class Plain {
    constructor(@multiInject('Plugin') _plugins) {}
  }
  const parent = new Container()
  const child = new Container({ parent })
  parent.bind('Plugin').to(class Far {})
  child.bind('Plugin').to(class Near {})
  for (const type of [Chained, Plain]) child.bind(type).toSelf()
  expect(await (await lookAt(inversifySource(child))).providers()).toMatchObject({
    Chained: { dependencies: ['Plugin (Near)', 'Plugin (Far)'] },
    Plain: { dependencies: ['Plugin (Near)'] },
  })
})

test('in awilix, a dependency that a scope could supply is missing only for a singleton', async () => {
  const container = createContainer().register({
    handler: asFunction(({ req }) => req),
    users: asFunction(({ dbb }) => dbb).singleton(),
  })
  expect(await (await lookAt(awilixSource(container))).findings()).toEqual([
    'error: users needs dbb, which is not registered.',
  ])
})

test('in tsyringe, a dependency that a child container may supply is not reported', async () => {
  @tsyringe.injectable()
  class Handler {
    constructor(@tsyringe.inject('Request') _request) {}
  }
  const container = tsyringe.container
    .createChildContainer()
    .register('handler', Handler)
    .registerSingleton('one', Handler)
  const findings = await (await lookAt(tsyringeSource(container))).findings()
  expect(findings.filter((finding) => finding.includes('Request'))).toEqual([
    'warning: one needs Request, which is not registered.',
  ])
})

test.each([
  [
    'awilix',
    () => {
      const container = createContainer().register({
        slow: asFunction(() => block(100)),
        user: asFunction(({ slow }) => slow),
        later: asFunction(async () => {}),
      })
      return [container, awilixSource(container)]
    },
  ],
  [
    'tsyringe',
    () => {
      const container = tsyringe.container
        .createChildContainer()
        .register('slow', { useFactory: () => block(100) })
        .register('user', { useFactory: (from) => from.resolve('slow') })
        .register('later', { useFactory: async () => {} })
      return [container, tsyringeSource(container)]
    },
  ],
])(
  'in %s, a build time covers only the provider itself, and an async provider has none',
  async (_name, create) => {
    const [container, source] = create()
    const { providers } = await lookAt(source)
    const start = performance.now()
    container.resolve('user')
    const bothMs = performance.now() - start
    await container.resolve('later')
    const { slow, user, later } = await providers()
    expect(slow.resolveDurationMs).toBeGreaterThan(99)
    expect(slow.resolveDurationMs + user.resolveDurationMs).toBeLessThanOrEqual(bothMs)
    expect(later).not.toHaveProperty('resolveDurationMs')
  },
)
