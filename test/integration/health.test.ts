import { describe, expect, test } from 'vitest'
import { DevToolsAdapter } from '../../packages/devtools-adapter/src'
import { startApp } from '../support/helpers'

describe('health', () => {
  test('leaves ignored routes out of every count, so they hide no failure', async () => {
    const app = await startApp({ ignore: ['/healthz', 'HEAD /status/:code', '/static/*', /^\/v\d$/g] })
    app.app.use('/healthz', (_req, res) => res.end())
    for (const path of ['/healthz', '/healthz/?full=1', '/static/a/b', '/v1', '/v2', '/status/500'])
      await app.request(path)
    await app.request('/status/200', { method: 'HEAD' })
    expect(await app.debug('/health')).toMatchObject({ status: 'degraded', recentErrorRate: 1 })
    expect({ counts: await app.counts(), listed: (await app.debug('/requests')).requests.length }).toEqual({
      counts: { 'GET /status/:code': 1 },
      listed: 1,
    })
  })

  test('is judged only after errorRateMinRequests requests', async () => {
    const app = await startApp({ errorRateMinRequests: 3 })
    for (const status of ['healthy', 'healthy', 'degraded']) {
      await app.request('/status/500')
      expect(await app.debug('/health')).toMatchObject({ status, recentErrorRate: 1 })
    }
  })

  test.each([{ ignore: '/healthz' }, { ignore: ['healthz'] }, { errorRateMinRequests: 0 }])(
    'refuses the option %j by name',
    (options) => {
      expect(() => DevToolsAdapter(options)).toThrow(`"${Object.keys(options)[0]}" must be`)
    },
  )
})
