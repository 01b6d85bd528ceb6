// This script runs the benchmarks. Its arguments are regular expressions, and a row's name must match them all.
import { cpus } from 'node:os'
import { build, install } from '../scripts/run.mjs'
import { DEV_SERVERS } from './dev-servers.mjs'
import { FOOTPRINT } from './footprint.mjs'
import { pinLoad } from './harness.mjs'
import { OVERHEAD } from './overhead.mjs'
import { REQUEST_PAGE } from './request-page.mjs'
import { SCALE } from './scale.mjs'
import { REDACTION } from './redaction.mjs'

const all = [...FOOTPRINT, ...REDACTION, ...SCALE, ...REQUEST_PAGE, ...DEV_SERVERS, ...OVERHEAD]
const patterns = process.argv.slice(2).map((word) => new RegExp(word, 'i'))
const rows = all.filter(({ name }) => patterns.every((pattern) => pattern.test(name)))
if (rows.length === 0) {
  console.error(`No row matches. The rows are:\n${all.map(({ name }) => `  ${name}`).join('\n')}`)
  process.exit(1)
}

if (!process.env.SKIP_BUILD) build()
install('bench')

pinLoad()
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`)
for (const row of rows) console.log(`${row.name.padEnd(46)} ${await row.run()}`)
