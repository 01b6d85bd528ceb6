import { startCluster } from '../support/cluster-process.mjs'
import { redisServer, spawnRedis } from '../support/redis-process.mjs'
import { expect, openTab, pill, stat, test, violationsOn } from './fixtures'

const send = ({ origin }, count) =>
  Promise.all(Array.from({ length: count }, () => fetch(`${origin}/status/200`).then((res) => res.json())))

test('a worker without a fleet says that it is one, and how to see all', async ({ page, after, folder }) => {
  const cluster = await startCluster({ XDG_STATE_HOME: folder })
  after(cluster.stop)
  await page.goto(`${cluster.origin}/_debug`)
  await expect(page.getByText(/This is one worker under node:cluster, pid \d+/)).toBeVisible()
  await expect(page.getByText('redisFleet(client)')).toBeVisible()
  await expect(page.getByRole('region', { name: 'Metrics' })).toContainText(/Only pid \d+/)
})

test('a fleet shows its total and its instances, and labels what covers only one', async ({
  page,
  after,
  folder,
}) => {
  test.skip(!redisServer, 'Redis is not installed')
  test.slow()
  const redis = await spawnRedis()
  after(redis.stop)
  const cluster = await startCluster({ XDG_STATE_HOME: folder, REDIS_PORT: String(redis.port) })
  after(cluster.stop)
  const served = await send(cluster, 40)
  await page.goto(`${cluster.origin}/_debug`)
  const metrics = page.getByRole('region', { name: 'Metrics' })
  await expect(stat(metrics, 'requests')).toHaveText('40')
  await expect(metrics).toContainText('Fleet of 4 instances')
  await expect(page.getByRole('region', { name: 'Health' })).toContainText(/Only pid \d+/)

  await openTab(page, 'Instances')
  await expect(page.locator('[data-pid]')).toHaveCount(4)
  expect(await violationsOn(page)).toEqual([])
  const row = page.locator('[data-pid]', { has: page.getByRole('button', { name: /^Show pid/ }) }).first()
  const pid = Number(await row.getAttribute('data-pid'))
  await row.getByRole('button').click()
  await expect(page.locator(`[data-pid="${pid}"]`)).toContainText('Shown')

  await openTab(page, 'Requests')
  await expect(page.getByText(`Only pid ${pid}`)).toBeVisible()
  await expect(page.locator('tbody tr')).toHaveCount(served.filter((answer) => answer.pid === pid).length)
  await openTab(page, 'Memory')
  await expect(page.getByText(`Only pid ${pid}`)).toBeVisible()

  process.kill(pid, 'SIGKILL')
  await expect(page.getByText(/^Only pid/)).not.toContainText(String(pid))
  await expect(pill(page)).toContainText('Live')
  await openTab(page, 'Overview')
  await expect(stat(metrics, 'requests')).toHaveText('40')

  redis.signal('SIGSTOP')
  await expect(page.getByText('These stats cover one instance only')).toBeVisible()
  await expect(metrics).toContainText(/Only pid \d+/)
  redis.signal('SIGCONT')
  await expect(page.getByText('These stats cover one instance only')).toBeHidden()
  await expect(stat(metrics, 'requests')).toHaveText('40')
})

test("a request's link opens on the worker that stores it", async ({ page, after, folder }) => {
  const cluster = await startCluster({ XDG_STATE_HOME: folder })
  after(cluster.stop)
  await send(cluster, 40)
  for (let opened = 0; opened < 3; opened++) {
    const answer = await fetch(`${cluster.origin}/_debug/requests`, { headers: { connection: 'close' } })
    const [{ id }] = (await answer.json()).requests
    await page.goto('about:blank')
    await page.goto(`${cluster.origin}/_debug/#/requests?id=${id}`)
    await expect(page.getByRole('button', { name: /curl/i })).toBeVisible()
  }
})
