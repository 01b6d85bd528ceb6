import { execSync } from 'node:child_process'
import { io } from 'socket.io-client'
import { findProgram } from '../support/programs.mjs'
import { expect, openTab, pill, stat, test, violationsOn } from './fixtures'
import { Queue, Worker } from 'bullmq'
import { bullmqSource } from 'kickscope'
import { spawnRedis } from '../support/redis-process.mjs'

const card = (page, name) => page.getByRole('region', { name, exact: true })

test("the WebSocket card and Topology follow the demo's chat", async ({ page, demo, after }) => {
  const app = await demo()
  await page.goto(app.link)
  await expect(stat(page, 'activeConnections')).toHaveText('0')
  const [speaker] = [1, 2].map(() => {
    const socket = io(`${app.origin}/chat`, { forceNew: true, transports: ['websocket'] }).emit('join', 1)
    after(() => socket.close())
    return socket
  })
  await expect(stat(page, 'messagesReceived')).toHaveText('2')
  await expect(stat(page, 'namespaces')).toContainText('/chat2 open · 2 handlers · 1 room')

  await openTab(page, 'Topology')
  await expect(card(page, 'awilix')).toContainText('providers21')
  speaker.emit('say', 'hello')
  await expect(card(page, 'socket.io')).toContainText('messagesSent1')
  await card(page, 'Services').getByRole('button', { name: 'taskService' }).click()
  await expect(page.getByRole('dialog')).toHaveAccessibleName('taskService')
})

test("Queues follows the demo's jobs, and marks the queue without a worker", async ({ page, demo }) => {
  test.skip(!findProgram('redis-server'), 'Redis is not installed')
  const app = await demo()
  await page.goto(`${app.link}#/queues`)
  await expect(card(page, 'exports')).toContainText('This queue has 3 jobs and no worker.')
  await expect(card(page, 'emails')).toContainText('1 worker')
  for (let count = 0; count < 6; count++) await app.call('/tasks/1/assignee/1', { method: 'PUT' })
  await expect(stat(card(page, 'emails'), 'completed')).not.toHaveText('0')
})

test('without Redis the demo runs, and Queues says how to get it', async ({ page, demo, folder }) => {
  await page.goto(`${(await demo({ PATH: folder })).link}#/queues`)
  await expect(card(page, 'emails')).toContainText('apt-get install redis-server')
})

test('the NestJS example shows its routes, providers and gateway', async ({ page, demo }) => {
  execSync('npm run build --prefix examples/nestjs')
  await page.goto((await demo({}, 'nestjs')).link)
  await expect(pill(page)).toHaveText('Live')
  await expect(stat(page, 'namespaces')).toContainText('/shelf')
  await openTab(page, 'Routes')
  await expect(page.getByRole('row', { name: 'loans' })).toContainText(
    /\/api\/v1\/books\/:id\/loansBooksController\.lend.*MemberGuardParseIntPipe/,
  )
  await openTab(page, 'Container')
  await page.getByRole('button', { name: 'BooksRepository', exact: true }).click()
  await expect(stat(page, 'postConstruct')).toHaveText('completed')
})

test('a count opens its jobs, and a failed one is retried', async ({ page, ownApp, after }) => {
  test.skip(!findProgram('redis-server'), 'Redis is not installed')
  const { connection, stop } = await spawnRedis()
  after(stop)
  let runs = 0
  const queue = new Queue('mail', { connection })
  const worker = new Worker('mail', async () => runs++ > 1 || Promise.reject(new Error('<b>bounced</b>')), {
    connection,
  })
  after(() => Promise.all([queue.close(), worker.close()]))
  await queue.add('welcome', { to: 'a@example.com', token: 'hunter2' })
  await page.goto(`${(await ownApp({ adapters: [bullmqSource([queue])], actions: true })).link}#/queues`)
  await stat(page, 'failed').getByRole('link').click()
  await page.getByText('welcome').click()
  await expect(page.getByRole('tabpanel')).toContainText(
    /1 of 1 attempts[^]*"token": "\[REDACTED\]"[^]*Error: <b>bounced<\/b>/,
  )
  expect(await violationsOn(page)).toEqual([])
  await page.getByRole('button', { name: 'Retry' }).click()
  // The job fails again at once, which leaves every count as it was.
  await expect(page.getByText('2 attempts')).toBeVisible()
  if (!(await page.getByRole('button', { name: 'Retry' }).isVisible()))
    await page.getByText('welcome').click()
  await page.getByRole('button', { name: 'Retry' }).click()
  await expect(page.getByText('No job is in this state.')).toBeVisible()
  await page.getByRole('button', { name: 'Completed 1' }).click()
  await expect(page.getByText('welcome')).toBeVisible()
})
