import { once } from 'node:events'
import { connect } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { assemble } from '../../packages/devtools-adapter/src/setup/assemble'
import { resolveSettings } from '../../packages/devtools-adapter/src/options'
import { createChannel, MAX_VIEWERS } from '../../packages/devtools-adapter/src/transport/channel'
import { startTopicFeed } from '../../packages/devtools-adapter/src/transport/topic-feed'
import { clientFor, listen, startApp, fakeAllTimers } from '../support/helpers'

test('the stream starts with the metrics, and then sends the state that a dashboard needs', async () => {
  const app = await startApp()
  await app.request('/status/200')
  for (const stream of [await app.stream(), await app.stream()]) {
    await expect.poll(() => stream.last('health')?.health.status).toBe('healthy')
    expect(stream.frames[0]).toMatchObject({
      type: 'metrics',
      requestCount: 1,
      errorCount: 0,
      clientErrorCount: 0,
      errorRate: 0,
    })
    expect(stream.frames[1]).toMatchObject({
      type: 'latency',
      full: true,
      routeLatency: { 'GET /status/:code': { count: 1 } },
    })
    expect(stream.res.headers).toMatchObject({
      'content-type': 'text/event-stream',
      'x-accel-buffering': 'no',
    })
  }
})

test("a HEAD request gets the stream's headers, and ends", async () => {
  const { request } = await startApp()
  expect(await request('/_debug/stream', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
})

test('the stream reports container changes, and polls sources only while it has a viewer', async () => {
  let listed = [
    { token: 'a', scope: 'singleton', resolveCount: 0 },
    { token: 'b', scope: 'singleton' },
  ]
  const registrations = vi.fn(() => listed)
  const app = await startApp({ adapters: [{ name: 'di', registrations }] })
  expect(registrations).not.toHaveBeenCalled()
  const stream = await app.stream()
  listed = [
    { ...listed[0], resolveCount: 1 },
    { token: 'c', scope: 'request' },
  ]
  await expect
    .poll(() => stream.last('container')?.changes)
    .toMatchObject([
      { token: 'a', event: 'resolved' },
      { token: 'c', event: 'registered' },
      { token: 'b', event: 'invalidated' },
    ])
})

test('the stream sends at most four frames of a type in any second, whatever the traffic', async () => {
  fakeAllTimers()
  const { features, traffic, context } = assemble(resolveSettings({ logger: false }))
  const sent = []
  const note = ({ type }) => sent.push({ type, at: Date.now() })
  const feed = startTopicFeed(
    features.flatMap((feature) => feature.topics?.() ?? []),
    note,
    { log: context.log, appSize: () => 0 },
  )
  feed.initial().forEach(note)
  for (let step = 0; step < 1000; step++) {
    traffic.record('GET /', step % 2 ? 500 : 200, 1, false, performance.now())
    await vi.advanceTimersByTimeAsync(5)
  }
  feed.stop()

  expect(vi.getTimerCount()).toBe(0)
  expect(sent.filter(({ type }) => type === 'metrics').length).toBeGreaterThan(10)
  for (const frame of sent) {
    // A viewer that joins just before a tick has one frame more than this one.
    const following = sent.filter(
      ({ type, at }) => type === frame.type && at >= frame.at && at <= frame.at + 1000,
    )
    expect(following.length).toBeLessThanOrEqual(3)
  }
})

test('the stream drops a viewer that stops reading, and keeps serving one that reads', async () => {
  let emit
  const channel = createChannel((send) => {
    emit = send
    return { initial: () => [], stop() {} }
  })
  const responses = []
  const client = clientFor(
    await listen((req, res) => {
      responses.push(res)
      return channel.open(req, res)
    }),
  )
  const stalled = connect(client.port, '127.0.0.1').on('error', () => {})
  onTestFinished(() => {
    stalled.destroy()
  })
  stalled.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n')
  await once(stalled, 'readable')
  const reading = await client.stream()

  let sent = 0
  let mostBuffered = 0
  while (!responses[0].destroyed && sent < 4000) {
    emit({ padding: 'x'.repeat(16_000) })
    sent++
    mostBuffered = Math.max(mostBuffered, responses[0].writableLength)
    while (reading.frames.length < sent) await nextTurn()
  }
  expect(responses.map((res) => res.destroyed)).toEqual([true, false])
  expect(mostBuffered).toBeLessThan(360_000)
})

test('the stream refuses a viewer past the limit, and accepts one again when another has left', async () => {
  const app = await startApp()
  const streams = await Promise.all(Array.from({ length: MAX_VIEWERS }, () => app.stream()))
  expect(await app.request('/_debug/stream')).toMatchObject({
    status: 503,
    json: { error: expect.stringContaining('128 viewers') },
  })
  streams[0].close()
  await expect.poll(async () => (await app.request('/_debug/stream', { method: 'HEAD' })).status).toBe(200)
})
