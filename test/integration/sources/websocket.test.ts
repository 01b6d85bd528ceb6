import { once } from 'node:events'
import { createServer } from 'node:http'
import express from 'express'
import { Server } from 'socket.io'
import { io as connect } from 'socket.io-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { socketIoSource, wsSource } from '../../../packages/devtools-adapter/src'
import { clientFor, createDevtools, listen, startApp } from '../../support/helpers'

test('/ws is 404 without a source, and says how to add one', async () => {
  expect(await (await startApp()).request('/_debug/ws')).toMatchObject({
    status: 404,
    json: { error: expect.stringContaining('wsSource') },
  })
  expect(() => wsSource({})).toThrow('wsSource() takes a WebSocketServer')
  expect(() => socketIoSource({})).toThrow('socketIoSource() takes a Socket.IO Server')
})

describe('the ws source', () => {
  async function open(app, path) {
    const socket = new WebSocket(`ws://127.0.0.1:${app.port}${path}`)
    onTestFinished(() => socket.terminate())
    await once(socket, 'open')
    return socket
  }

  test('counts a server once when two sources watch it', async () => {
    const app = await startApp()
    const wss = new WebSocketServer({ server: app.server })
    app.devtools.use(wsSource(wss), wsSource(wss))
    await open(app, '/')
    expect(await app.debug('/ws')).toMatchObject({ totalConnections: 1, activeConnections: 1 })
  })

  test('counts connections, messages both ways, broadcasts and errors', async () => {
    const app = await startApp()
    const wss = new WebSocketServer({ server: app.server, path: '/live', maxPayload: 10 })
    wss.on('connection', (socket) => {
      socket.on('error', () => {}).on('message', (data) => wss.clients.forEach((client) => client.send(data)))
      socket.send('welcome')
    })
    app.devtools.use(wsSource(wss))
    expect((await app.debug('/ws')).namespaces).toEqual({ '/live': { connections: 0 } })

    const first = await open(app, '/live?secret=1')
    const second = await open(app, '/live')
    first.send('hello')
    await expect
      .poll(() => app.debug('/ws'))
      .toEqual({
        enabled: true,
        totalConnections: 2,
        activeConnections: 2,
        messagesReceived: 1,
        messagesSent: 4,
        errors: 0,
        namespaces: { '/live': { connections: 2, handlers: 1 } },
        rooms: {},
      })
    const stream = await app.stream()
    second.send('far too long a message')
    await expect
      .poll(() => stream.last('ws')?.ws)
      .toMatchObject({ totalConnections: 2, activeConnections: 1, errors: 1 })
  })

  test('keeps counting when the app removes all listeners of a socket', async () => {
    const app = await startApp()
    const wss = new WebSocketServer({ server: app.server })
    wss.on('connection', (socket) => socket.removeAllListeners().on('message', () => {}))
    app.devtools.use(wsSource(wss))
    const socket = await open(app, '/')
    socket.send('hello')
    await expect
      .poll(() => app.debug('/ws'))
      .toMatchObject({ messagesReceived: 1, namespaces: { '/': { handlers: 1 } } })
    socket.close()
    await expect.poll(() => app.debug('/ws')).toMatchObject({ totalConnections: 1, activeConnections: 0 })
  })

  test('sees the sockets of a server that never emits connection, and releases them on shutdown', async () => {
    const app = await startApp()
    const wss = new WebSocketServer({ noServer: true })
    app.server.on('upgrade', (req, socket, head) => wss.handleUpgrade(req, socket, head, () => {}))
    await open(app, '/early')
    app.devtools.use(wsSource(wss))
    await open(app, '/a?x=1')
    expect(Object.keys((await app.debug('/ws')).namespaces)).toEqual(['<unknown path>', '/a'])
    app.devtools.shutdown()
    for (const socket of wss.clients)
      expect({
        messageListeners: socket.listenerCount('message'),
        errorListeners: socket.listenerCount('error'),
        isSendPatched: Object.hasOwn(socket, 'send'),
      }).toEqual({ messageListeners: 0, errorListeners: 0, isSendPatched: false })
  })
})

describe('the Socket.IO source', () => {
  async function start() {
    const { devtools, lines } = createDevtools()
    const app = express()
    const server = createServer(app)
    const io = new Server(server)
    devtools.attach(app).use(socketIoSource(io))
    const client = clientFor(await listen(server))
    async function open(namespace, transports = ['websocket']) {
      const socket = connect(client.origin + namespace, { transports, forceNew: true, reconnection: false })
      onTestFinished(() => {
        socket.close()
      })
      await new Promise((resolve) => socket.once('connect', resolve))
      return socket
    }
    return { ...client, io, devtools, lines, open }
  }

  test('counts connections, events, broadcasts, handlers, rooms and errors', async () => {
    const app = await start()
    await expect.poll(() => app.lines).toEqual([expect.stringContaining(app.origin)])
    app.io.of('/chat').on('connection', (socket) => {
      socket.join('lobby')
      socket.use(([event], next) => next(event === 'forbidden' ? new Error('no') : undefined))
      socket
        .on('say', (text) => socket.nsp.to('lobby').emit('said', text))
        .on('typing', () => {})
        .on('disconnect', () => {})
    })
    const first = await app.open('/chat')
    const second = await app.open('/chat', ['polling'])
    first.emit('say', 'hi').emit('forbidden')
    await expect
      .poll(() => app.debug('/ws'))
      .toEqual({
        enabled: true,
        totalConnections: 2,
        activeConnections: 2,
        messagesReceived: 2,
        messagesSent: 2,
        errors: 1,
        namespaces: { '/': { connections: 0 }, '/chat': { connections: 2, handlers: 2 } },
        rooms: { '/': [], '/chat': ['lobby'] },
      })
    for (const socket of [first, second]) socket.close()
    await expect
      .poll(() => app.debug('/ws'))
      .toMatchObject({ totalConnections: 2, activeConnections: 0, rooms: { '/chat': [] } })
    expect(app.devtools.requestCount.value).toBe(0)
  })

  test('keeps counting when the app removes all listeners of a socket', async () => {
    const app = await start()
    app.io.on('connection', (socket) => socket.removeAllListeners())
    ;(await app.open('/')).close()
    await expect.poll(() => app.debug('/ws')).toMatchObject({ totalConnections: 1, activeConnections: 0 })
  })

  test('keeps counting when the app removes all listeners of the server', async () => {
    const app = await start()
    app.io.removeAllListeners()
    app.io.of('/chat')
    await Promise.all([app.open('/'), app.open('/chat')])
    expect(await app.debug('/ws')).toMatchObject({ totalConnections: 2, activeConnections: 2 })
  })

  test('does not count volatile events that are dropped, and removes its hooks on shutdown', async () => {
    const app = await start()
    const received = []
    app.io.of('/other')
    const client = (await app.open('/')).onAny((event) => received.push(event))
    const other = client.io.socket('/other')
    await new Promise((resolve) => other.once('connect', resolve))
    other.close()
    await expect.poll(() => app.debug('/ws')).toMatchObject({ totalConnections: 2, activeConnections: 1 })
    const [socket] = app.io.sockets.sockets.values()
    for (let index = 0; index < 5; index++) {
      socket.volatile.emit('position')
      app.io.volatile.emit('position')
    }
    socket.emit('done')
    await expect.poll(() => received).toContain('done')
    expect(received.length).toBeLessThan(11)
    expect((await app.debug('/ws')).messagesSent).toBe(received.length)

    app.devtools.shutdown()
    expect(Object.hasOwn(socket.client, 'writeToEngine')).toBe(false)
    for (const emitter of [socket, socket.nsp]) expect(Object.hasOwn(emitter, 'emitReserved')).toBe(false)
  })

  test('follows dynamic namespaces, and truncates rooms visibly', async () => {
    const app = await start()
    app.io
      .of(/^\/team-\d+$/)
      .on('connection', (socket) => socket.join(Array.from({ length: 300 }, (_, index) => `room-${index}`)))
    await app.open('/team-7')
    const stats = await app.debug('/ws')
    expect(stats).toMatchObject({
      totalConnections: 1,
      truncated: true,
      namespaces: { '/team-7': { connections: 1 } },
    })
    expect(stats.rooms['/team-7']).toHaveLength(200)
  })
})
