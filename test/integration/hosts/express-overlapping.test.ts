import { expect, test } from 'vitest'
import { startApp } from '../../support/helpers'

test.each([true, false])(
  'requests that overlap in different middleware are each answered by their own, with record: %s',
  async (record) => {
    const { app, request, debug } = await startApp({ record })
    const waiting = []
    app.use(function checkKey(req, res, next) {
      waiting.push(() => (req.query.stop === 'key' ? res.sendStatus(401) : next()))
    })
    app.use(function limit(req, res, next) {
      setImmediate(() => (req.query.stop === 'limit' ? res.sendStatus(429) : next()))
    })
    app.get('/orders', (_req, res) => res.sendStatus(403))

    const answers = ['key', 'limit', 'none'].map((stop) => request(`/orders?stop=${stop}`))
    await expect.poll(() => waiting.length).toBe(3)
    for (const goOn of waiting) goOn()
    await Promise.all(answers)

    const { requests } = await debug('/requests')
    expect(Object.fromEntries(requests.map(({ status, answeredBy }) => [status, answeredBy]))).toEqual({
      401: 'checkKey',
      429: 'limit',
      403: undefined,
    })
  },
)
