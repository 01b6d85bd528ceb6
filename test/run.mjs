import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { findChromium, findPostgres, findProgram } from './support/programs.mjs'
import { findCodeServer, installCodeServer } from './support/code-server.mjs'
import { findMongodb, installMongodb } from './support/mongodb.mjs'
import { build, install, root, run, succeeds } from '../scripts/run.mjs'
import { installAdvice } from './support/advice.mjs'

/** @type {{ name: string, find(): string | undefined, apt: string, brew?: string, ownInstall?: string }[]} */
const PROGRAMS = [
  {
    name: 'Chromium',
    find: findChromium,
    apt: 'chromium',
    ownInstall: 'npx --prefix test playwright install chromium',
  },
  { name: 'Redis', find: () => findProgram('redis-server'), apt: 'redis-server', brew: 'redis' },
  { name: 'PostgreSQL', find: findPostgres, apt: 'postgresql', brew: 'postgresql' },
  { name: 'MariaDB', find: () => findProgram('mariadbd'), apt: 'mariadb-server', brew: 'mariadb' },
  { name: 'nginx', find: () => findProgram('nginx'), apt: 'nginx-light', brew: 'nginx' },
  { name: 'Prometheus', find: () => findProgram('promtool'), apt: 'prometheus', brew: 'prometheus' },
]

/** @param {(typeof PROGRAMS)[number]} program */
function provide({ find, apt, ownInstall }) {
  if (!find() && ownInstall) succeeds(ownInstall)
  // Only as root, as in a container: asking for a password is not a test run's business.
  if (!find() && process.getuid?.() === 0 && findProgram('apt-get')) {
    succeeds(`apt-get update -qq && apt-get install -y -qq --no-install-recommends ${apt}`, {
      env: { DEBIAN_FRONTEND: 'noninteractive' },
    })
  }
  return find() !== undefined
}

build()
install('test')
// Packages are installed without their scripts, and this one has an addon to fetch or compile.
if (!existsSync(join(root, 'test/node_modules/better-sqlite3/build/Release/better_sqlite3.node')))
  succeeds('npm rebuild --prefix test better-sqlite3')
install('examples/nestjs')
run('npm run --silent vsix')
const missing = PROGRAMS.filter((program) => !provide(program))
const hasEditor = findCodeServer() !== undefined || installCodeServer()
const hasMongodb = findMongodb() !== undefined || installMongodb()
const passed = ['vitest', 'playwright'].map((runner) => succeeds(`npm run --silent ${runner}`)).every(Boolean)

for (const program of missing)
  console.error(`${program.name} is missing, so its tests were skipped. To get it: ${installAdvice(program)}`)
if (!hasMongodb)
  console.error('MongoDB is missing, so its tests were skipped. Put mongod or micromamba on PATH.')
if (!hasEditor) {
  console.error(
    'VS Code (code-server) could not be built, so its tests were skipped. It needs Python and a C++ compiler.',
  )
}
process.exit(passed && ((missing.length === 0 && hasEditor) || process.env.CI !== 'true') ? 0 : 1)
