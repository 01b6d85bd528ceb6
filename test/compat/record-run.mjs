import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startPostgres } from '../support/databases.mjs'

/**
 * Installs a release in the new folder `project`, and runs `shop-app.cjs` there until it crashes.
 * Returns the run file, and what the release's next run serves from that file.
 */
export async function recordRun(checkout, project, redisPort) {
  mkdirSync(project)
  const npm = (cwd, ...args) => execFileSync('npm', [...args, '--ignore-scripts'], { cwd, encoding: 'utf8' })
  const [{ filename }] = JSON.parse(npm(checkout, 'pack', '--json', '--pack-destination', project))
  writeFileSync(join(project, 'package.json'), '{"name":"shop"}')
  npm(project, 'install', `./${filename}`, 'express@5', 'ioredis', 'pg')
  copyFileSync(new URL('shop-app.cjs', import.meta.url), join(project, 'shop.cjs'))
  const postgres = await startPostgres()
  const state = join(project, 'state')

  async function start() {
    const env = { XDG_STATE_HOME: state, POSTGRES_PORT: postgres.port, REDIS_PORT: redisPort }
    const child = spawn(process.execPath, ['shop.cjs'], { cwd: project, env })
    const [printed] = await once(child.stdout, 'data')
    const { origin } = new URL(/http:\S+/.exec(String(printed))[0])
    const call = async (path, init) => (await fetch(origin + path, init)).text()
    return { child, call, debug: async (path) => JSON.parse(await call(`/_debug${path}`)) }
  }

  const first = await start()
  await first.call('/orders')
  await first.call('/pay', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"card":1}',
  })
  await first.call('/mail')
  // The routes and providers are stored only after somebody has read them.
  await first.debug('/routes')
  await first.debug('/container')
  await sleep(3000)
  await Promise.allSettled([once(first.child, 'exit'), first.call('/crash')])
  const path = join(
    'kickscope',
    readdirSync(join(state, 'kickscope'), { recursive: true }).find((name) => name.endsWith('.run')),
  )

  const second = await start()
  const run = (await second.debug('/runs')).runs.find(({ current }) => !current)
  const responses = { '/runs': run }
  const { requests } = await second.debug(`/requests?kind=all&run=${run.id}`)
  const lists = ['requests?', 'requests?kind=all&', 'logs?', 'queries?', 'metrics?', 'operations?']
  for (const url of [
    ...lists.map((list) => `/${list}run=${run.id}`),
    ...requests.map(({ id }) => `/requests/${id}`),
  ])
    responses[url] = await second.debug(url)
  second.child.kill()
  await Promise.all([once(second.child, 'exit'), postgres.stop()])

  const file = join(state, path)
  const result = {
    path,
    modifiedAt: Math.floor(statSync(file).mtimeMs),
    text: readFileSync(file, 'utf8'),
    responses,
  }
  rmSync(project, { recursive: true })
  return result
}
