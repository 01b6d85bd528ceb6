// Writes `release/` from a built checkout of a release: node test/promises/record.mjs <checkout>
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import os from 'node:os'
import { syncBuiltinESMExports } from 'node:module'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import express from 'express'
import { Redis } from 'ioredis'
import { spawnRedis } from '../support/redis-process.mjs'
import { readDeclared, readManifests } from './declared.mjs'
import { dumpKeys } from './redis-keys.mjs'
import { readServed } from './served.mjs'

const checkout = resolve(process.argv[2])
const state = (process.env.XDG_STATE_HOME = mkdtempSync(join(os.tmpdir(), 'kickscope-record-')))
// The samples should tell nothing of the machine that made them.
os.hostname = () => 'web-1'
syncBuiltinESMExports()
const kickscope = await import(pathToFileURL(join(checkout, 'dist/index.mjs')))

/** An entry a line, which keeps a diff readable. */
function save(name, entries) {
  const lines = Object.keys(entries)
    .sort()
    .map((key) => `  ${JSON.stringify(key)}: ${JSON.stringify(entries[key])}`)
  writeFileSync(new URL(`release/${name}.json`, import.meta.url), `{\n${lines.join(',\n')}\n}\n`)
}

const redis = await spawnRedis()
const client = new Redis(redis.connection)
await once(client, 'ready')
const fleet = kickscope.redisFleet(client, { name: 'shop' })
save('declared', readDeclared(checkout))
save('manifests', readManifests(checkout))
const served = await readServed(kickscope)
save('served', served)
const byFleet = Object.entries(await readServed(kickscope, { fleet }))
save('served-by-fleet', Object.fromEntries(byFleet.filter(([path]) => !served[path])))
await client.flushall()

async function startInstance(...statuses) {
  const app = express().get('/status/:code', (req, res) => res.sendStatus(Number(req.params.code)))
  const devtools = kickscope.DevToolsAdapter({ fleet, logger: false }).attach(app)
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  for (const status of statuses) await fetch(`http://127.0.0.1:${server.address().port}/status/${status}`)
  await sleep(2500)
  return devtools
}

process.cwd = () => '/srv/shop'
;(await startInstance(200, 200, 500)).shutdown()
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
