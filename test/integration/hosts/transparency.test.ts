import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import net from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer, text } from 'node:stream/consumers'
import { setImmediate as tick } from 'node:timers/promises'
import tls from 'node:tls'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { clientFor, createDevtools, fail, listen } from '../../support/helpers'
import { APPS, CHUNKS, DATA, EXPRESS_VERSIONS, sha256 } from '../../fixtures/transparency-apps'

/** Returns undefined on a machine without the openssl program. */
function createCertificate() {
  const folder = mkdtempSync(join(tmpdir(), 'kickscope-tls-'))
  const command =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=localhost ' +
    '-addext subjectAltName=IP:127.0.0.1 -keyout key -out cert'
  try {
    execFileSync('openssl', command.split(' '), { cwd: folder, stdio: 'pipe' })
    return { key: readFileSync(join(folder, 'key')), cert: readFileSync(join(folder, 'cert')) }
  } catch (error) {
    if (error.code !== 'ENOENT') throw error
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const certificate = createCertificate()
const secureContext = tls.createSecureContext({ ca: certificate?.cert })
const TRANSPORTS = [
  { name: 'HTTP/1.1', createServer: http.createServer, fastify: {} },
  {
    name: 'HTTPS',
    secure: true,
    tls: certificate,
    createServer: (listener) => https.createServer(certificate, listener),
    fastify: { https: certificate },
  },
  { name: 'HTTP/2', http2: true, createServer: http2.createServer, fastify: { http2: true } },
  {
    name: 'HTTP/2 with TLS',
    secure: true,
    http2: true,
    // A WebSocket upgrade needs HTTP/1.1.
    createServer: (listener) => http2.createSecureServer({ ...certificate, allowHTTP1: true }, listener),
    fastify: { http2: true, https: { ...certificate, allowHTTP1: true } },
  },
]

/** The upload has every byte value, and is larger than one read. */
const UPLOAD = Buffer.from(Array.from({ length: 200_000 }, (_, index) => (index * 7) % 256))
const REQUESTS = [
  {
    method: 'GET',
    path: '/json',
    status: 200,
    holds: [Buffer.from(JSON.stringify(DATA)).toString('latin1')],
  },
  { method: 'HEAD', path: '/json', status: 200 },
  { method: 'GET', path: '/stream', status: 200, holds: CHUNKS },
  { method: 'POST', path: '/upload', body: UPLOAD, status: 200, holds: [sha256(UPLOAD)] },
  { method: 'GET', path: '/fail', status: 500 },
  { method: 'GET', path: '/missing', status: 404 },
]
const UPGRADE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': 13,
  'sec-websocket-key': 'AAAAAAAAAAAAAAAAAAAAAA==',
}
/** These are the WebSocket text frame `hi` from the client, with a mask of zeros, and its echo from the server. */
const FRAME = '\x81\x82\0\0\0\0hi'
const ECHO = '\x81\x02hi'

const bodyHeaders = (body) =>
  body && { 'content-type': 'application/octet-stream', 'content-length': body.length }
const maskDate = (bytes) => bytes.replace(/^(date: ).*$/gim, '$1(date)')
const headOf = (method, path, headers) =>
  [
    `${method} ${path} HTTP/1.1`,
    ...Object.entries({ host: 'localhost', ...headers }).map((pair) => pair.join(': ')),
    '\r\n',
  ].join('\r\n')

/** Bytes are kept as Latin-1 text, which loses none and makes a difference readable. */
function connect(server, transport) {
  const target = { host: '127.0.0.1', port: server.address().port, secureContext }
  const origin = `${transport.secure ? 'https' : 'http'}://127.0.0.1:${target.port}`
  const session = transport.http2 && http2.connect(origin, { secureContext })
  if (session) onTestFinished(() => session.destroy())

  function openSocket() {
    const socket = (transport.secure ? tls : net).connect(target).setNoDelay().setEncoding('latin1')
    onTestFinished(() => {
      socket.destroy()
    })
    return socket
  }

  async function overHttp1({ method, path, body }) {
    const socket = openSocket()
    socket.write(headOf(method, path, { connection: 'close', ...bodyHeaders(body) }))
    if (body) socket.write(body)
    const bytes = maskDate(await text(socket))
    return { status: Number(bytes.split(' ')[1]), bytes }
  }

  async function overHttp2({ method, path, body }) {
    const stream = session.request({ ':method': method, ':path': path, ...bodyHeaders(body) })
    if (body) stream.end(body)
    let trailers
    stream.on('trailers', (received) => (trailers = Object.entries(received)))
    const [{ date, ...headers }] = await once(stream, 'response')
    const bytes = (await buffer(stream)).toString('latin1')
    return { status: headers[':status'], dated: !!date, headers: Object.entries(headers), bytes, trailers }
  }

  /** Reads until the text `end` has arrived, and returns everything. It calls `reply` after each other chunk. */
  async function readUntil(stream, end, reply = () => {}) {
    let bytes = ''
    for await (const chunk of stream) {
      if ((bytes += chunk).includes(end)) break
      reply(bytes)
    }
    return maskDate(bytes)
  }

  return {
    send: session ? overHttp2 : overHttp1,
    upgrade() {
      const socket = openSocket()
      socket.write(headOf('GET', '/socket', UPGRADE))
      return readUntil(socket, ECHO, (bytes) => bytes.endsWith('\r\n\r\n') && socket.write(FRAME, 'latin1'))
    },
    /** Leaves the connection open, so the headers are those of keep-alive. */
    readUntil(path, end) {
      const stream = session ? session.request({ ':path': path }).setEncoding('latin1') : openSocket()
      if (!session) stream.write(headOf('GET', path, {}))
      return readUntil(stream, end)
    },
  }
}

async function transcript(client, transport) {
  const responses = []
  for (const request of REQUESTS) responses.push(await client.send(request))
  const upgraded = transport.http2 && !transport.secure ? undefined : await client.upgrade()
  return { responses, upgraded, keptAlive: await client.readUntil('/json', '[1,null]}') }
}

// Express and Hono print the errors that they answer.
beforeEach(() => {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {})
  return () => spy.mockRestore()
})

describe.each(APPS)('$name', ({ start, http2: hasHttp2, refusesHead }) => {
  const transports = TRANSPORTS.filter((transport) => hasHttp2 || !transport.http2)
  test.for(
    transports.flatMap((transport) =>
      (transport.secure ? [false] : [false, 'auto']).map((record) => ({ ...transport, record })),
    ),
  )(
    'answers the same with and without Kickscope over $name, with record $record',
    async (transport, { skip }) => {
      if (transport.secure && !certificate) skip('needs the openssl program')
      // The plain app goes first, since some of Kickscope's hooks are on prototypes that both apps share.
      const without = await transcript(connect(await start(undefined, transport), transport), transport)
      const statusOf = ({ method, status }) => (method === 'HEAD' && refusesHead ? 404 : status)
      expect(without.responses.map(({ status }) => status)).toEqual(REQUESTS.map(statusOf))
      REQUESTS.forEach(({ holds = [] }, index) =>
        holds.forEach((part) => expect(without.responses[index].bytes).toContain(part)),
      )
      if (without.upgraded !== undefined)
        expect(without.upgraded).toMatch(new RegExp(`^HTTP/1.1 101 [^]*${ECHO}$`))

      const { devtools, lines } = createDevtools({ record: transport.record, bodies: true })
      const client = connect(await start(devtools, transport), transport)
      expect(await transcript(client, transport)).toEqual(without)

      const debug = async (path) =>
        JSON.parse(/\{.*\}$/.exec((await client.send({ method: 'GET', path: `/_debug${path}` })).bytes)[0])
      const sent = [...REQUESTS, REQUESTS[0]].map((each) => `${each.method} ${each.path} ${statusOf(each)}`)
      await expect.poll(() => devtools.requestCount.value).toBe(sent.length)
      const { requests } = await debug('/requests')
      expect(requests.map(({ method, url, status }) => `${method} ${url} ${status}`).sort()).toEqual(
        sent.sort(),
      )
      expect(await debug('/metrics')).toMatchObject({ serverErrors: 1, clientErrors: refusesHead ? 2 : 1 })
      expect(await debug('/health')).toMatchObject({ status: 'healthy' })
      expect(await client.readUntil('/_debug/stream', '"errorCount":1')).toContain(
        `"requestCount":${sent.length}`,
      )
      expect(lines).toEqual([expect.stringContaining(transport.secure ? 'https://' : 'http://')])
    },
  )
})

test.each(EXPRESS_VERSIONS)(
  "on %s, the development error page differs only by Kickscope's frames in the stack trace",
  async (_name, express) => {
    const { stackTraceLimit } = Error
    Error.stackTraceLimit = Infinity
    onTestFinished(() => {
      Error.stackTraceLimit = stackTraceLimit
    })
    async function framesOf(devtools) {
      const app = express().set('env', 'development').get('/fail', fail)
      devtools?.attach(app)
      const page = (await clientFor(await listen(app)).request('/fail')).text
      // Express logs the error after it has answered.
      await tick()
      // V8 names a function after the property that it was called through.
      return page.split('<br>').map((frame) => frame.replace(/at [^(]*\(/, 'at ('))
    }
    const without = await framesOf(undefined)
    const frames = await framesOf(createDevtools().devtools)
    expect(frames.filter((frame) => !frame.includes('/src/hosts/express/'))).toEqual(without)
    expect(frames.length - without.length).toBeLessThanOrEqual(2)
  },
)
