// The tests that need no outside program. Arguments select files, in place of these.
import { build, run } from '../scripts/run.mjs'

const QUICK = ['test/unit', 'test/integration', 'test/promises/offered', 'test/promises/stored']
const given = process.argv.slice(2)

build()
run(`npm run --silent vitest -- ${(given.length > 0 ? given : QUICK).join(' ')}`)
