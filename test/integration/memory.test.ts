import { fork } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { clientFor } from '../support/helpers'

async function start() {
  const child = fork(fileURLToPath(new URL('../fixtures/memory-app.mjs', import.meta.url)), {
    execArgv: ['--expose-gc'],
  })
  onTestFinished(() => {
    child.kill()
  })
  const [address] = await once(child, 'message')
  function open() {
    const socket = connect(address.port, '127.0.0.1').on('error', () => {})
    onTestFinished(() => {
      socket.destroy()
    })
    return socket
  }
  const read = async () => {
    child.send('read')
    return (await once(child, 'message'))[0]
  }
  return { ...clientFor({ address: () => address }), open, read }
}

const get = (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`

test('a scanner of distinct URLs makes one key, and memory stays flat', { timeout: 120_000 }, async () => {
  const app = await start()
  const socket = app.open().resume()
  const counted = async () => (await app.debug('/metrics')).requests
  let sent = 0
  async function scan(count) {
    for (const end = sent + count; sent < end;) {
      socket.write(
        Array.from({ length: 1000 }, () => get(`/scan/${sent++}`) + get(`/users/${sent++}`)).join(''),
      )
      await expect.poll(counted, { interval: 20 }).toBe(sent)
    }
  }
  await scan(20_000)
  const before = await app.read()
  await scan(80_000)
  expect(await app.counts()).toEqual({ 'GET <unmatched>': 50_000, 'GET /users/:id': 50_000 })
  // Storing even just the URL of each request would take 3 MB.
  expect((await app.read()).bytes - before.bytes).toBeLessThan(1_500_000)
})

test('100 viewers that never read are dropped, and memory stays flat', { timeout: 120_000 }, async () => {
  const app = await start()
  const reading = await app.stream()
  await expect.poll(() => reading.last('topology')).toBeDefined()
  const before = await app.read()

  const stalled = Array.from({ length: 100 }, () => app.open().pause())
  for (const socket of stalled) socket.write(get('/_debug/stream'))
  let most = 0
  async function connections() {
    const now = await app.read()
    most = Math.max(most, now.bytes)
    return now.connections
  }
  // Each socket has now received a first chunk, and reads no more.
  await Promise.all(stalled.map((socket) => once(socket, 'readable')))
  expect(await connections()).toBeGreaterThan(100)
  await expect.poll(connections, { timeout: 90_000, interval: 500 }).toBe(1)
  // A frame is 1 MB here, so a copy for each viewer would be 100 MB.
  expect(most - before.bytes).toBeLessThan(15_000_000)
  expect((await app.read()).bytes - before.bytes).toBeLessThan(3_000_000)
  expect(reading.res.destroyed).toBe(false)
})
