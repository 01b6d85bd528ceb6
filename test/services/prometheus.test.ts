import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { freePort, startApp } from '../support/helpers'
import { expectValidMetrics, promtool, seriesOf } from '../support/promtool'
import { startDemo } from '../support/demo-process.mjs'
import { findProgram } from '../support/programs.mjs'

const prometheus = findProgram('prometheus')
const manual = readFileSync(new URL('../../docs/production.md', import.meta.url), 'utf8')

test.skipIf(!prometheus)(
  "a real Prometheus scrapes the demo with the manual's config, and answers its p95 query",
  { timeout: 120_000 },
  async () => {
    const demo = await startDemo({ KICKSCOPE_TOKEN: 'for-scrapers' })
    onTestFinished(demo.stop)
    const folder = mkdtempSync(join(process.env.XDG_STATE_HOME, 'prometheus-'))
    writeFileSync(join(folder, 'token'), 'for-scrapers\n')
    const config = /```yaml\n(scrape_configs:[^]*?)```/
      .exec(manual)[1]
      .replace('localhost:3000', `127.0.0.1:${demo.port}`)
      .replace('/etc/prometheus/kickscope-token', join(folder, 'token'))
    writeFileSync(join(folder, 'config.yml'), `global:\n  scrape_interval: 1s\n${config}`)

    const address = `127.0.0.1:${await freePort()}`
    const server = spawn(
      prometheus,
      ['--config.file=config.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`],
      { cwd: folder, stdio: 'ignore' },
    )
    const exited = once(server, 'exit')
    onTestFinished(() => {
      server.kill('SIGKILL')
      return exited
    })

    async function query(expression, label) {
      const response = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`)
      const { result } = (await response.json()).data
      return Object.fromEntries(result.map(({ metric, value }) => [metric[label], Number(value[1])]))
    }
    const p95 = /```promql\n(histogram_quantile[^]*?)```/.exec(manual)[1]
    const answered = async () =>
      Object.entries(await query(p95, 'route')).filter(([, seconds]) => seconds > 0)
    await expect
      .poll(async () => (await answered()).length, { timeout: 90_000, interval: 500 })
      .toBeGreaterThan(2)
    expect(await query('up', 'job')).toEqual({ app: 1 })

    const get = (path) =>
      fetch(`${demo.origin}/_debug${path}`, { headers: { authorization: 'Bearer for-scrapers' } })
    const paths = (await (await get('/routes')).json()).routes.map(({ path }) => path)
    for (const [route] of await answered()) expect([...paths, '<unmatched>']).toContain(route)
    expectValidMetrics(await (await get('/prometheus')).text())
    expect((await fetch(`${demo.origin}/_debug/prometheus`)).status).toBe(401)
  },
)

test.skipIf(!promtool)('promtool accepts every family, with hostile text in the labels', async () => {
  const hostile = 'a"b\\c\nd{} 1 é'
  const escaped = 'a\\"b\\\\c\\nd{} 1 é'
  const app = await startApp()
  app.app.get(/^\/v\d"/, (_req, res) => res.end())
  app.devtools.use({
    name: hostile,
    wsStats: () => ({
      totalConnections: 5,
      activeConnections: 2,
      messagesReceived: 7,
      messagesSent: 9,
      errors: 1,
    }),
    introspect: () => ({ metrics: { [hostile]: 1.5, notANumber: NaN } }),
    queueStats: () => [
      { name: hostile, waiting: 3, workers: 0, isPaused: true },
      { name: 'down', error: 'no Redis' },
    ],
  })
  await app.request('/v1"')
  await app.debug('/runtime')
  const { text, headers } = await app.request('/_debug/prometheus')
  expect(headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8')
  expectValidMetrics(text)
  const series = seriesOf(text)
  expect(series).toMatchObject({
    ['http_requests_total{method="GET",route="(^/v\\\\d\\")",status="200"}']: 1,
    [`kickscope_source_metric{source="${escaped}",metric="${escaped}"}`]: 1.5,
    [`queue_jobs{queue="${escaped}",state="waiting"}`]: 3,
    [`queue_paused{queue="${escaped}"}`]: 1,
    'queue_up{queue="down"}': 0,
    websocket_connections_active: 2,
    'websocket_messages_total{direction="sent"}': 9,
    kickscope_healthy: 1,
    nodejs_heap_size_used_bytes: expect.any(Number),
    nodejs_eventloop_lag_max_seconds: expect.any(Number),
  })
  expect(text).not.toMatch(/notANumber|state="active"|queue_workers\{queue="down"/)
})
