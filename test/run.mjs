// This script installs what a suite needs, and runs it. Its first argument is quick, default or all.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { build, install, root, run, succeeds } from '../scripts/run.mjs'
import { installAdvice } from './support/advice.mjs'
import { findCodeServer, installCodeServer } from './support/code-server.mjs'
import { findMongodb, installMongodb } from './support/mongodb.mjs'
import { findNode, installNode } from './support/node-versions.mjs'
import { findChromium, findPostgres, findProgram } from './support/programs.mjs'
import { EXTENDED_FILES } from './suites.mjs'

const CHROMIUM = {
  name: 'Chromium',
  find: findChromium,
  apt: 'chromium',
  ownInstall: 'npx playwright install chromium',
}

const SERVERS = [
  { name: 'Redis', find: () => findProgram('redis-server'), apt: 'redis-server', brew: 'redis' },
  { name: 'PostgreSQL', find: findPostgres, apt: 'postgresql', brew: 'postgresql' },
  { name: 'MariaDB', find: () => findProgram('mariadbd'), apt: 'mariadb-server', brew: 'mariadb' },
  { name: 'nginx', find: () => findProgram('nginx'), apt: 'nginx-light', brew: 'nginx' },
  { name: 'Prometheus', find: () => findProgram('promtool'), apt: 'prometheus', brew: 'prometheus' },
]

/** Each entry says what is missing and how to get it. In CI, any entry fails the run. */
const missing = []
const failed = []

function runTests(command, suite = '') {
  if (!succeeds(command, { env: { TEST_SUITE: suite } })) failed.push(command)
}

const vitest = (args, suite) =>
  runTests(
    ['node test/node_modules/vitest/vitest.mjs run --config test/vitest.config.ts', ...args].join(' '),
    suite,
  )
const playwright = (args, suite) => runTests(['npx playwright test', ...args].join(' '), suite)

/** Installs system programs only when it already runs as root, as in a container. It never asks for a password. */
function provide(programs) {
  const absent = () => programs.filter(({ find }) => !find())
  if (absent().length > 0 && process.getuid?.() === 0 && findProgram('apt-get')) {
    const packages = absent().map(({ apt }) => apt)
    succeeds(`apt-get update -qq && apt-get install -y -qq --no-install-recommends ${packages.join(' ')}`, {
      env: { DEBIAN_FRONTEND: 'noninteractive' },
    })
  }
  for (const { ownInstall } of absent()) if (ownInstall) succeeds(ownInstall)
  for (const program of absent()) missing.push(`${program.name}. To get it: ${installAdvice(program)}`)
}

function runQuickSuite(files) {
  install('test', { omitDev: files.length === 0 })
  if (files.length > 0) vitest(files)
  else vitest(['--tags-filter "not slow"'], 'quick')
}

function runDefaultSuite() {
  install('test', { omitDev: true })
  provide([CHROMIUM])
  // The browser test of the NestJS example runs only where Redis is installed.
  if (findProgram('redis-server')) install('examples/nestjs')
  vitest([], 'default')
  playwright([], 'default')
}

function prepareExtendedSuite() {
  install('test')
  provide([CHROMIUM, ...SERVERS])
  // Packages are installed without their scripts, and these have an addon to download or compile.
  // Compiling without optimization saves minutes.
  const env = { CFLAGS: '-O0', CXXFLAGS: '-O0', JOBS: 'max' }
  for (const [name, file] of Object.entries({
    'better-sqlite3': 'better_sqlite3',
    sqlite3: 'node_sqlite3',
  })) {
    const addon = join(root, `test/node_modules/${name}/build/Release/${file}.node`)
    if (!existsSync(addon) && !succeeds(`npm rebuild --prefix test ${name}`, { env }))
      missing.push(`${name}. Building it needs Python and a C++ compiler.`)
  }
  if (!findCodeServer() && !installCodeServer())
    missing.push('VS Code (code-server). Building it needs Python and a C++ compiler.')
  // Debian has no MongoDB, so it may be missing even in CI.
  if (!findMongodb() && !installMongodb())
    console.error('MongoDB is missing, so its tests will be skipped. Put mongod or micromamba on PATH.')
  install('test/frameworks')
  if (!findNode(24) && !installNode(24))
    missing.push('Node 24, for the full-stack frameworks. Run the tests on it, or put micromamba on PATH.')
  run('npm run --silent vsix')
}

function runExtendedSuite() {
  vitest([], 'older')
  vitest(EXTENDED_FILES.vitest)
  playwright(EXTENDED_FILES.playwright)
}

const [suite, ...args] = process.argv.slice(2)
build()
if (suite === 'quick') runQuickSuite(args)
else if (args.some((arg) => suite !== 'all' || arg !== '--only-extended')) {
  console.error(`Unknown argument: ${args.join(' ')}. To run some files: npm run test:quick -- <name>`)
  process.exit(2)
} else if (suite === 'default') runDefaultSuite()
else {
  prepareExtendedSuite()
  if (!args.includes('--only-extended')) runDefaultSuite()
  runExtendedSuite()
}

for (const text of new Set(missing)) console.error(`Some tests were skipped for lack of ${text}`)
for (const command of failed) console.error(`Failed: ${command}`)
process.exit(failed.length > 0 || (missing.length > 0 && process.env.CI === 'true') ? 1 : 0)
