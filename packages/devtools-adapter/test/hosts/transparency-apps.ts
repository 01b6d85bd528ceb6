import { createHash } from 'node:crypto'
import { createRequire } from 'node:module'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { setImmediate as tick } from 'node:timers/promises'
import { createAdaptorServer, upgradeWebSocket } from '@hono/node-server'
import Router from '@koa/router'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'
import { fail, listen } from '../helpers'
import { bootstrap, controller, ENGINE_NAMES } from './kickjs-harness'
import { NEST_PLATFORMS } from './nest-versions'

const require = createRequire(import.meta.url)

export const DATA = { text: 'héllo ✓', list: [1, null] }
export const CHUNKS = ['one', 'two', 'three', 'four', 'five']
export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
const BINARY = 'application/octet-stream'

async function* chunks() {
  for (const chunk of CHUNKS) yield await tick(Buffer.from(chunk))
}

/** For hosts that hand out Node's own request and response. */
const plain = {
  json: (_req, res) => void res.writeHead(200, { 'set-cookie': ['a=1', 'b=2'] }).end(JSON.stringify(DATA)),
  stream(_req, res) {
    res.addTrailers({ 'x-chunks': String(CHUNKS.length) })
    Readable.from(chunks()).pipe(res)
  },
  upload: (req, res) => void buffer(req).then((body) => res.end(sha256(body))),
}

function echoSockets(server) {
  new WebSocketServer({ server, path: '/socket' }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data, { binary: false })),
  )
  return server
}

export const EXPRESS_VERSIONS = [
  ['Express 4', require('express4')],
  ['Express 5 on router 2.2', require('express5-router22')],
  ['Express 5 on router 2.3', require('express5-router23')],
]

const expressApp = (express) => (devtools, transport) => {
  // Elsewhere than in production, the default error page holds a stack trace.
  const app = express().set('env', 'production')
  devtools?.attach(app)
  app.get('/json', (_req, res) => res.cookie('a', '1').cookie('b', '2').json(DATA))
  app.get('/stream', plain.stream).get('/fail', fail)
  app.post('/upload', express.raw({ limit: '1mb' }), (req, res) => res.send(sha256(req.body)))
  return listen(echoSockets(transport.createServer(app)))
}

async function fastifyApp(devtools, transport) {
  const app = Fastify(transport.fastify)
  devtools?.attach(app)
  app.addContentTypeParser(BINARY, { parseAs: 'buffer' }, async (_request, body) => body)
  app.get('/json', async () => DATA).get('/fail', fail)
  app.get('/stream', (_request, reply) =>
    reply.trailer('x-chunks', async () => String(CHUNKS.length)).send(Readable.from(chunks())),
  )
  app.post('/upload', async (request) => sha256(request.body))
  await app.listen({ port: 0, host: '127.0.0.1' })
  onTestFinished(() => app.close())
  return echoSockets(app.server)
}

function koaApp(devtools, transport) {
  const app = Object.assign(new Koa(), { silent: true })
  devtools?.attach(app)
  const router = new Router()
    .get('/json', (ctx) => void (ctx.body = DATA))
    .get('/stream', (ctx) => void (ctx.body = Readable.from(chunks())))
    .post('/upload', async (ctx) => void (ctx.body = sha256(await buffer(ctx.req))))
    .get('/fail', fail)
  return listen(echoSockets(transport.createServer(app.use(router.routes()).callback())))
}

function honoApp(devtools, transport) {
  const app = new Hono()
  devtools?.attach(app)
  app.get('/json', (c) => c.json(DATA)).get('/fail', fail)
  app.get('/stream', (c) => c.body(Readable.toWeb(Readable.from(chunks()))))
  app.post('/upload', async (c) => c.text(sha256(Buffer.from(await c.req.arrayBuffer()))))
  app.get(
    '/socket',
    upgradeWebSocket(() => ({ onMessage: ({ data }, socket) => socket.send(data) })),
  )
  return listen(
    createAdaptorServer({
      fetch: app.fetch,
      overrideGlobalObjects: false,
      createServer: (_options, listener) => transport.createServer(listener),
      websocket: { server: new WebSocketServer({ noServer: true }) },
    }),
  )
}

const nestApp = (platform, nest) => async (devtools, transport) => {
  @nest.Controller()
  class Routes {
    @nest.Get('json') json() {
      return DATA
    }
    @nest.Get('stream') stream() {
      return new nest.StreamableFile(Readable.from(chunks()))
    }
    @nest.Post('upload') @nest.HttpCode(200) upload(@nest.Body() body) {
      return sha256(body)
    }
    @nest.Get('fail') fail() {
      fail()
    }
  }
  @nest.Module({ controllers: [Routes] })
  class AppModule {}

  const onExpress = platform === 'Express'
  const app = await nest.NestFactory.create(
    AppModule,
    onExpress ? new nest.ExpressAdapter() : new nest.FastifyAdapter(transport.fastify),
    { logger: false, abortOnError: false, httpsOptions: onExpress ? transport.tls : undefined },
  )
  devtools?.attach(app)
  if (onExpress) app.useBodyParser('raw', { limit: '1mb' })
  else app.useBodyParser(BINARY, {}, (_request, body, done) => done(null, body))
  await app.listen(0, '127.0.0.1')
  onTestFinished(() => app.close())
  return echoSockets(app.getHttpServer())
}

function bareApp(devtools, transport) {
  const server = transport.createServer((req, res) => {
    const handler = plain[req.url.slice(1)]
    if (handler) handler(req, res)
    else res.writeHead(req.url === '/fail' ? 500 : 404).end('no')
  })
  devtools?.attach(server)
  return listen(echoSockets(server))
}

const kickApp = (engine) => async (devtools, transport) => {
  const mounts = {
    '/json': controller('Json', { 'GET /': plain.json }),
    '/stream': controller('Stream', { 'GET /': plain.stream }),
    '/upload': controller('Upload', { 'POST /': plain.upload }),
    '/fail': controller('Fail', { 'GET /': fail }),
  }
  const adapters = devtools ? [devtools] : []
  const { server } = await bootstrap({ engine, adapters, mounts }, transport.createServer())
  onTestFinished(() => void server.close())
  return echoSockets(server)
}

/**
 * `start(devtools, transport)` resolves to a server that listens until the test ends, with GET /json,
 * /stream and /fail, POST /upload, and an echoing WebSocket at /socket. `devtools` may be undefined.
 */
export const APPS = [
  ...EXPRESS_VERSIONS.map(([name, express]) => ({ name, start: expressApp(express), http2: false })),
  { name: 'Fastify', start: fastifyApp, http2: true },
  { name: 'Koa', start: koaApp, http2: true },
  { name: 'Hono', start: honoApp, http2: true },
  ...NEST_PLATFORMS.map(([version, platform, nest]) => ({
    name: `NestJS ${version} on ${platform}`,
    start: nestApp(platform, nest),
    http2: platform === 'Fastify',
  })),
  { name: 'node:http', start: bareApp, http2: true },
  ...ENGINE_NAMES.map((engine) => ({
    name: `KickJS on ${engine}`,
    start: kickApp(engine),
    http2: false,
    // Its router gives HEAD to no GET route.
    refusesHead: engine === 'h3',
  })),
]
