// The tests that need no outside program. Arguments select files, in place of these.
import { build, run } from '../scripts/run.mjs'

const QUICK = ['test/unit', 'test/integration', 'test/compat/api', 'test/compat/state-files', 'test/compat/run-file']
const given = process.argv.slice(2)

build()
run(`npm run --silent vitest -- ${(given.length > 0 ? given : QUICK).join(' ')}`)
