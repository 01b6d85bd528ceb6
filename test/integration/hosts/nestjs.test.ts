import { once } from 'node:events'
import { NEVER, startWith } from 'rxjs'
import { io } from 'socket.io-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { byToken, createDevtools, fail, memoryClientFor } from '../../support/helpers'
import { hostContract } from './contract'
import { NEST_PLATFORMS } from '../../fixtures/nest-versions'

describe.each(NEST_PLATFORMS)('NestJS %d on %s', (version, platform, nest) => {
  /** Wildcards have had names since Express 5 and Fastify 5. */
  const hasNames = version >= 11
  const { Body, Controller, Get, Inject, Injectable, Module, Param, Post, Scope, Sse, forwardRef } = nest

  /** Returns a module class with this name. */
  function moduleOf(name, definition, configure = undefined) {
    const type = { [name]: class {} }[name]
    type.prototype.configure = configure
    Module(definition)(type)
    return type
  }

  async function start(definition, { setUp = () => {}, options = {}, configure = undefined } = {}) {
    const app = await nest.create(moduleOf('AppModule', definition, configure))
    const { devtools, lines } = createDevtools(options)
    devtools.attach(app)
    await setUp(app)
    await app.listen(0, '127.0.0.1')
    onTestFinished(() => app.close())
    return { lines, ...memoryClientFor(app.getHttpServer()) }
  }

  test("lists modules with their imports, marks a library's providers, and recognises resolvers and processors", async () => {
    @nest.SetMetadata('graphql:resolver_type', undefined)
    class Products {}
    @nest.SetMetadata('bullmq:processor_metadata', {})
    class Mails {}
    const shop = moduleOf('ShopModule', {
      providers: [Products, Mails, nest.ConsoleLogger, { provide: 'rate', useValue: 1 }],
    })
    const container = await (await start({ imports: [shop] })).debug('/container')
    expect(container.modules).toEqual([
      { name: 'AppModule', imports: ['ShopModule'] },
      { name: 'ShopModule', imports: [] },
    ])
    expect(container.registrations.map(({ kind, library }) => ({ kind, library }))).toEqual([
      { kind: 'resolver', library: undefined },
      { kind: 'processor', library: undefined },
      { kind: 'class', library: '@nestjs/common' },
      { kind: 'value', library: undefined },
    ])
  })

  hostContract('the app', {
    host: 'nestjs',
    async start({ attach, guarded, onHang }) {
      @Controller('users')
      class Users {
        @Get(':id') show(@Param() params) {
          return params
        }
        @Post() create(@Body() body) {
          return body
        }
        @Get(':userId/books/:bookId') book() {
          return {}
        }
      }
      @Controller()
      class Others {
        @Get('orders/:id') order() {
          return {}
        }
        @Get('hang') hang() {
          return new Promise(() => onHang())
        }
        @Sse('events') events() {
          return NEVER.pipe(startWith({ data: 'first' }))
        }
      }
      @Controller('jobs')
      class Jobs {
        @Get(':id') show() {
          fail()
        }
      }
      const api = moduleOf('ApiModule', { controllers: [Jobs] })
      const imports = [api, nest.RouterModule.register([{ path: 'api', module: api }])]
      const app = await nest.create(moduleOf('AppModule', { imports, controllers: [Users, Others] }))
      if (guarded) app.useGlobalGuards({ canActivate: () => false }).enableCors()
      attach(app)
      await app.listen(0, '127.0.0.1')
      return { server: app.getHttpServer(), close: () => app.close() }
    },
  })

  test('follows the global prefix, versions and RouterModule, and leaves 404s unmatched', async () => {
    @Controller({ path: ['cats', 'pets'], version: '1' })
    class Cats {
      @Get(':id') show() {
        return 1
      }
      @nest.Version(['2', nest.VERSION_NEUTRAL]) @Post() create() {
        return 2
      }
    }
    @Controller()
    class Probes {
      @Get('ping') ping() {
        return 3
      }
      @nest.All('any') any() {
        return 4
      }
    }
    const zoo = moduleOf('ZooModule', { controllers: [Cats] })
    const app = await start(
      { imports: [zoo, nest.RouterModule.register([{ path: 'zoo', module: zoo }])], controllers: [Probes] },
      {
        configure: (consumer) =>
          consumer
            .apply((_req, _res, next) => next())
            .forRoutes(hasNames ? '*path' : '*', { path: 'ghost', method: nest.RequestMethod.GET }),
        setUp(app) {
          app.setGlobalPrefix('api', { exclude: ['ping'] }).enableVersioning()
          app.getHttpAdapter().get('/docs', (_req, res) => res.send('docs'))
        },
      },
    )
    const expected = [
      'GET /ping',
      'ALL /api/any',
      'GET /api/v1/zoo/cats/:id',
      'GET /api/v1/zoo/pets/:id',
      'POST /api/v2/zoo/cats',
      'POST /api/zoo/cats',
      'POST /api/v2/zoo/pets',
      'POST /api/zoo/pets',
      'GET /docs',
    ]
    expect((await app.routeKeys()).sort()).toEqual(expected.toSorted())
    for (const [method, path] of expected.map((key) => key.replace('ALL', 'PUT').split(' '))) {
      expect((await app.request(path.replace(':id', '1'), { method })).status).toBeLessThan(300)
    }
    for (const path of ['/api/nothing', '/api/ghost']) expect((await app.request(path)).status).toBe(404)
    expect(await app.counts()).toEqual({
      ...Object.fromEntries(expected.map((key) => [key, 1])),
      'GET <unmatched>': 2,
    })
  })

  test("lists and counts wildcard routes, the platform's own too, apart from wildcard middleware", async () => {
    const wildcard = platform === 'Express' && hasNames ? '*path' : '*'
    @Controller()
    class Files {
      @Get('files/*') show() {
        return 1
      }
    }
    const app = await start(
      { controllers: [Files] },
      {
        configure: (consumer) =>
          consumer
            .apply((_req, _res, next) => next())
            .forRoutes(
              { path: 'ghost/*', method: nest.RequestMethod.GET },
              { path: '*', method: nest.RequestMethod.GET },
            ),
        setUp(app) {
          app.setGlobalPrefix('api/', { exclude: ['gone'] })
          app.getHttpAdapter().get(`/assets/${wildcard}`, (_req, res) => res.send('asset'))
          app.getHttpAdapter().all('/auth/:step', (_req, res) => res.send('auth'))
        },
      },
    )
    for (const path of ['/api/files/a/b', '/assets/a/b', '/auth/in'])
      expect((await app.request(path)).status).toBe(200)
    for (const path of ['/api/ghost/a', '/api/nothing', '/api', '/gone', '/nothing'])
      expect((await app.request(path)).status).toBe(404)
    const listed = await app.routeKeys()
    expect(listed).toEqual([
      expect.stringContaining('GET /api/files/'),
      `GET /assets/${wildcard}`,
      'ALL /auth/:step',
    ])
    expect(await app.counts()).toEqual({
      ...Object.fromEntries(listed.map((key) => [key, 1])),
      'GET <unmatched>': 5,
    })
  })

  test('lists middleware, guards, interceptors and pipes in the order they really run', async () => {
    let ran = []
    function step(name) {
      const note = (result) => {
        ran.push(name)
        return result
      }
      const type = {
        [name]: class {
          use(_req, _res, next) {
            note(next)()
          }
          canActivate() {
            return note(true)
          }
          intercept(_context, next) {
            return note(next).handle()
          }
          transform(value) {
            return note(value)
          }
        },
      }[name]
      Injectable()(type)
      return type
    }
    function plainFunction(_req, _res, next) {
      ran.push('plainFunction')
      next()
    }

    @Controller('cats')
    @nest.UseGuards(step('ClassGuard'))
    @nest.UseInterceptors(step('ClassInterceptor'))
    class Cats {
      @Get(':id')
      @nest.UseGuards(new (step('MethodGuard'))())
      @nest.UsePipes(step('MethodPipe'))
      show(@Param('id', step('ParamPipe')) id) {
        return id
      }
      @Get() list(@nest.Query('q') q) {
        return q
      }
      @Post() create(@Body() body) {
        return body
      }
    }
    const feature = moduleOf('Feature', { controllers: [Cats] }, (consumer) => {
      consumer
        .apply(step('ForController'), plainFunction)
        .exclude({ path: 'cats', method: nest.RequestMethod.POST })
        .forRoutes(Cats)
      consumer.apply(step('ForString')).forRoutes('cats')
      consumer.apply(step('ForPost')).forRoutes({ path: 'cats', method: nest.RequestMethod.POST })
    })
    const app = await start(
      { imports: [feature], providers: [{ provide: nest.APP_GUARD, useClass: step('GlobalGuard') }] },
      {
        configure: (consumer) => consumer.apply(step('ForAll')).forRoutes(hasNames ? '{*path}' : '*'),
        setUp: (app) => {
          app
            .useGlobalPipes(new (step('GlobalPipe'))())
            .useGlobalInterceptors(new (step('GlobalInterceptor'))())
        },
      },
    )

    const { routes } = await app.debug('/routes')
    expect(routes.map(({ controller, handler }) => `${controller}.${handler}`)).toEqual([
      'Cats.show',
      'Cats.list',
      'Cats.create',
    ])
    for (const { method, path, middleware } of routes) {
      ran = []
      await app.request(path.replace(':id', '1'), { method })
      expect(ran.length).toBeGreaterThan(5)
      expect(
        middleware.filter((name) => !name.endsWith('Parser')),
        `${method} ${path}`,
      ).toEqual(version === 9 ? [...new Set(ran)] : ran)
    }
  })

  test('shows every provider with its module, scope, dependencies and start-up hook', async () => {
    const loggerIn = (name) => {
      const type = class Logger {}
      return [type, moduleOf(name, { providers: [type], exports: [type] })]
    }
    const [LoggerA, ModuleA] = loggerIn('ModuleA')
    const [LoggerB, ModuleB] = loggerIn('ModuleB')
    @Injectable()
    class UserRepository {
      @Inject('URL') url
      constructor(@Inject(LoggerB) _logger, @Inject(nest.Reflector) _reflector) {}
      async onModuleInit() {}
    }
    @Injectable()
    class Ping {
      // eslint-disable-next-line no-use-before-define -- The two classes depend on each other.
      constructor(@Inject(forwardRef(() => Pong)) _pong, @Inject(LoggerA) _logger) {}
    }
    @Injectable()
    class Pong {
      constructor(@Inject(forwardRef(() => Ping)) _ping, @Inject('fresh') _fresh) {}
    }
    @Injectable({ scope: Scope.REQUEST })
    class SessionService {}
    @Controller()
    class Home {
      constructor(@Inject(SessionService) _session, @Inject('Users') _users) {}
      @Get() index() {
        return 1
      }
    }
    const definition = {
      imports: [ModuleA, ModuleB],
      controllers: [Home],
      providers: [
        UserRepository,
        Ping,
        Pong,
        SessionService,
        { provide: 'URL', useValue: 'db://' },
        { provide: Symbol('pool'), useFactory: () => ({}), inject: ['URL'] },
        { provide: 'Users', useExisting: UserRepository },
        { provide: 'fresh', useFactory: () => ({}), scope: Scope.TRANSIENT },
        { provide: 'unused', useFactory: () => ({}), scope: Scope.TRANSIENT },
      ],
    }
    const app = await start(definition)
    const shown = byToken(await app.debug('/container'))
    const expected = {
      Home: {
        kind: 'controller',
        scope: 'request',
        instantiated: false,
        dependencies: ['SessionService', version >= 11 ? 'UserRepository' : 'Users'],
      },
      UserRepository: {
        kind: 'repository',
        scope: 'singleton',
        module: 'AppModule',
        instantiated: true,
        dependencies: ['Logger (ModuleB)', 'URL'],
        postConstructStatus: 'completed',
        postConstructMs: expect.any(Number),
      },
      Ping: { dependencies: ['Pong', 'Logger (ModuleA)'], postConstructStatus: 'skipped' },
      Pong: { dependencies: ['Ping', 'fresh'] },
      SessionService: { kind: 'service', scope: 'request', instantiated: false },
      URL: { kind: 'value' },
      'Symbol(pool)': { kind: 'factory', dependencies: ['URL'] },
      Users: { kind: 'alias', dependencies: ['UserRepository'] },
      fresh: { scope: 'transient', instantiated: true },
      unused: { scope: 'transient', instantiated: false },
      'Logger (ModuleA)': { module: 'ModuleA' },
      'Logger (ModuleB)': { module: 'ModuleB' },
    }
    expect(shown).toMatchObject(expected)
    expect(Object.keys(shown).sort()).toEqual(Object.keys(expected).sort())

    await app.request('/')
    expect(byToken(await app.debug('/container'))).toMatchObject({
      Home: { instantiated: true },
      SessionService: { instantiated: true },
    })
    const withInternals = await start(definition, { options: { nestInternals: true } })
    expect(byToken(await withInternals.debug('/container')).UserRepository.dependencies.join()).toContain(
      'Reflector',
    )
  })

  test('reports a start-up hook that fails, whose error reaches the app unchanged', async () => {
    const app = await nest.create(
      moduleOf('AppModule', {
        providers: [{ provide: 'Db', useValue: { onModuleInit: async () => fail() } }],
      }),
    )
    const { devtools } = createDevtools()
    devtools.attach(app)
    // The app never listens, so a second host serves the answer.
    const viewer = await start(
      {},
      {
        setUp: (other) => {
          devtools.attach(other)
        },
        options: { enabled: false },
      },
    )
    expect(byToken(await viewer.debug('/container')).Db.postConstructStatus).toBe('pending')
    await expect(app.init()).rejects.toThrow('boom')
    expect(byToken(await viewer.debug('/container')).Db.postConstructStatus).toBe('failed')
  })

  test("shows no build time, since Nest's includes the wait for other providers", async () => {
    const app = await start({ providers: [class Plain {}] })
    expect(byToken(await app.debug('/container')).Plain).not.toHaveProperty('resolveDurationMs')
  })

  test('claims no start-up hook for a lazily loaded module, and sees what is built for a request', async () => {
    @Injectable({ scope: Scope.TRANSIENT })
    class Stopwatch {}
    @Injectable({ scope: Scope.REQUEST })
    class Session {
      constructor(@Inject(Stopwatch) _stopwatch) {}
    }
    class Reports {
      onModuleInit() {}
    }
    let loader
    const app = await start(
      {},
      {
        setUp: (app) => {
          loader = app.get(nest.LazyModuleLoader)
        },
      },
    )
    const lazy = await loader.load(() => moduleOf('Lazy', { providers: [Reports, Session, Stopwatch] }))
    const before = byToken(await app.debug('/container'))
    expect(before.Reports).not.toHaveProperty('postConstructStatus')
    expect(before).toMatchObject({ Session: { instantiated: false }, Stopwatch: { instantiated: false } })
    await lazy.resolve(Session)
    expect(byToken(await app.debug('/container'))).toMatchObject({
      Session: { instantiated: true },
      Stopwatch: { instantiated: true },
    })
  })

  test.each([
    [['email must be an email', 'age is missing'], 'email must be an email; age is missing'],
    [{ field: 'email' }, "{ field: 'email' }"],
    ['no such cat', 'no such cat'],
  ])('shows the message that an HttpException responds with: %j', async (response, message) => {
    @Controller()
    class Cats {
      @Get() list() {
        throw new nest.BadRequestException(response)
      }
    }
    const app = await start({ controllers: [Cats] })
    await app.request('/')
    expect((await app.debug('/requests')).requests[0].error).toEqual({ name: 'BadRequestException', message })
  })

  test('works when attached between init and listen', async () => {
    @Controller('a')
    class A {
      @Get(':id') show() {
        return 1
      }
    }
    const app = await (await nest.create(moduleOf('AppModule', { controllers: [A] }))).init()
    createDevtools().devtools.attach(app)
    await app.listen(0, '127.0.0.1')
    onTestFinished(() => app.close())
    const client = memoryClientFor(app.getHttpServer())
    await client.request('/a/1')
    expect(await client.routeKeys()).toEqual(['GET /a/:id'])
    expect(await client.counts()).toEqual({ 'GET /a/:id': 1 })
  })

  function gateway(options) {
    @nest.WebSocketGateway(options)
    class ChatGateway {
      @nest.SubscribeMessage('say') say() {
        return { event: 'said', data: 1 }
      }
    }
    return ChatGateway
  }

  test('finds Socket.IO gateways', async () => {
    const app = await start({ providers: [gateway({ namespace: 'chat' })] })
    const socket = io(`${app.origin}/chat`, { transports: ['websocket'], reconnection: false })
    onTestFinished(() => {
      socket.close()
    })
    await new Promise((resolve) => socket.emit('say').once('said', resolve))
    expect(await app.debug('/ws')).toMatchObject({
      activeConnections: 1,
      messagesReceived: 1,
      messagesSent: 1,
      namespaces: { '/chat': { connections: 1, handlers: 1 } },
    })
    expect(byToken(await app.debug('/container')).ChatGateway.kind).toBe('gateway')
    expect(app.lines).toHaveLength(1)
  })

  test.runIf(nest.AuthGuard)("tells Passport's guards apart by their strategies", async () => {
    @Controller()
    class Account {
      @Get('me')
      @nest.UseGuards(nest.AuthGuard('jwt'))
      me() {}
      @Get('refresh')
      @nest.UseGuards(nest.AuthGuard(['jwt-refresh', 'basic']), nest.AuthGuard())
      refresh() {}
    }
    const app = await start({ controllers: [Account] })
    await app.request('/me')
    const parsers = platform === 'Express' ? ['jsonParser', 'urlencodedParser'] : []
    expect((await app.debug('/routes')).routes.map(({ middleware }) => middleware)).toEqual([
      [...parsers, "AuthGuard('jwt')"],
      [...parsers, "AuthGuard(['jwt-refresh', 'basic'])", 'AuthGuard()'],
    ])
    expect((await app.debug('/requests')).requests).toMatchObject([{ answeredBy: "AuthGuard('jwt')" }])
  })

  test('finds ws gateways', async () => {
    const app = await start(
      { providers: [gateway({ path: '/chat' })] },
      {
        setUp: (app) => {
          app.useWebSocketAdapter(new nest.WsAdapter(app))
        },
      },
    )
    const socket = new WebSocket(`ws://127.0.0.1:${app.port}/chat`)
    onTestFinished(() => socket.terminate())
    await once(socket, 'open')
    socket.send('{"event":"say"}')
    await once(socket, 'message')
    expect(await app.debug('/ws')).toMatchObject({
      messagesReceived: 1,
      messagesSent: 1,
      namespaces: { '/chat': { connections: 1 } },
    })
  })
})
