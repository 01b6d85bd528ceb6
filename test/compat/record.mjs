// This script records a release in `releases/<commit>/`. Add the commit to RELEASES in compare.mjs, then run:
//   node test/compat/record.mjs <commit> <built checkout> <new folder, such as /srv/shop>
// The run file will name the new folder as its project. The script needs Redis, PostgreSQL and Chromium.
// `extension.json` is the one file that it does not write: copy it from the last release, and update it.
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import os from 'node:os'
import { syncBuiltinESMExports } from 'node:module'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { chromium } from '@playwright/test'
import express from 'express'
import { Redis } from 'ioredis'
import { findChromium } from '../support/programs.mjs'
import { spawnRedis } from '../support/redis-process.mjs'
import { chooseSettings, startShop } from './browser.mjs'
import { readFlags, readMcpTools, readRunOptions } from './cli.mjs'
import { readDeclared, readManifests } from './declarations.mjs'
import { readJobs } from './jobs.mjs'
import { recordRun } from './record-run.mjs'
import { dumpKeys } from './redis-keys.mjs'
import { readServed } from './endpoints.mjs'

const release = process.argv[2]
const [checkout, project] = process.argv.slice(3).map((path) => resolve(path))
const output = new URL(`releases/${release}/`, import.meta.url)
mkdirSync(output, { recursive: true })
const state = mkdtempSync(join(os.tmpdir(), 'kickscope-record-'))
process.env.XDG_STATE_HOME = state
// The samples should tell nothing of the machine that made them.
os.hostname = () => 'web-1'
syncBuiltinESMExports()
const kickscope = await import(pathToFileURL(join(checkout, 'dist/index.mjs')))

/** Writes one entry a line, which keeps diffs readable. */
function save(name, entries) {
  const lines = Object.keys(entries)
    .sort()
    .map((key) => `  ${JSON.stringify(key)}: ${JSON.stringify(entries[key])}`)
  writeFileSync(new URL(`${name}.json`, output), `{\n${lines.join(',\n')}\n}\n`)
}

const redis = await spawnRedis()
const client = new Redis(redis.connection)
await once(client, 'ready')
const fleet = kickscope.redisFleet(client, { name: 'shop' })
save('declared', readDeclared(checkout))
save('manifests', readManifests(checkout))
const served = await readServed(kickscope, release)
save('served', served)
const byFleet = Object.entries(await readServed(kickscope, release, { fleet }))
save('served-by-fleet', Object.fromEntries(byFleet.filter(([path]) => !served[path])))
save('jobs', await readJobs(kickscope, redis.connection))
save('flags', readFlags(checkout))
save('run-options', readRunOptions(checkout))
save('mcp', await readMcpTools(checkout))

const { text, responses, ...run } = await recordRun(checkout, project, redis.port)
writeFileSync(new URL('run.txt', output), text)
save('run', run)
save('run-responses', responses)

const browser = await chromium.launch({ executablePath: findChromium() })
const shop = await startShop(kickscope)
save('local-storage', await chooseSettings(await browser.newPage(), shop))
shop.stop()
await browser.close()
await client.flushall()

async function startInstance(...statuses) {
  const app = express().get('/status/:code', (req, res) => res.sendStatus(Number(req.params.code)))
  const devtools = kickscope.DevToolsAdapter({ fleet, logger: false }).attach(app)
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  for (const status of statuses) {
    await fetch(`http://127.0.0.1:${server.address().port}/status/${status}`)
    const job = () => (status === 500 ? Promise.reject(new Error('failed')) : Promise.resolve())
    await devtools.operation('job', 'mail', job).catch(() => {})
  }
  await sleep(2500)
  return devtools
}

process.cwd = () => '/srv/shop'
rmSync(join(state, 'kickscope'), { recursive: true, force: true })
const stopped = await startInstance(200, 200, 500)
stopped.shutdown()
await startInstance(200, 404)
save('redis', await dumpKeys(client))
const filesIn = (folder) =>
  readdirSync(join(state, 'kickscope', folder)).map((name) => [
    `kickscope/${folder}/${name}`,
    readFileSync(join(state, 'kickscope', folder, name), 'utf8'),
  ])
save('files', Object.fromEntries([...filesIn('tokens'), ...filesIn('apps')]))
rmSync(state, { recursive: true })
await redis.stop()
process.exit()
