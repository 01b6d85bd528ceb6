import { findChromium, findProgram } from './support/programs.mjs'
import { findCodeServer, installCodeServer } from './support/code-server.mjs'
import { build, install, run, succeeds } from '../scripts/run.mjs'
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
install('examples/nestjs')
run('npm run --silent vsix')
const missing = PROGRAMS.filter((program) => !provide(program))
const hasEditor = findCodeServer() !== undefined || installCodeServer()
const passed = ['vitest', 'playwright'].map((runner) => succeeds(`npm run --silent ${runner}`)).every(Boolean)

for (const program of missing)
  console.error(`${program.name} is missing, so its tests were skipped. To get it: ${installAdvice(program)}`)
if (!hasEditor) {
  console.error(
    'VS Code (code-server) could not be built, so its tests were skipped. It needs Python and a C++ compiler.',
  )
}
process.exit(passed && ((missing.length === 0 && hasEditor) || process.env.CI !== 'true') ? 0 : 1)
