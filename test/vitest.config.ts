import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'
import { EXTENDED_FILES, OLDER_MAJOR, SLOW_FILES } from './suites.mjs'

/** `test/run.mjs` sets TEST_SUITE. Without it, Vitest runs every test. */
const SUITES = {
  quick: { exclude: [...EXTENDED_FILES.vitest, ...SLOW_FILES], names: `^(?!.*${OLDER_MAJOR.source})` },
  default: { exclude: EXTENDED_FILES.vitest, names: `^(?!.*${OLDER_MAJOR.source})` },
  older: { exclude: [...EXTENDED_FILES.vitest, 'test/unit/', 'test/compat/'], names: OLDER_MAJOR },
}
const suite = SUITES[process.env.TEST_SUITE] ?? { exclude: [] }
const exclude = [
  '**/node_modules/**',
  'test/frameworks/**/tmp/**',
  ...suite.exclude.map((path) => path.replace(/\/$/, '/**')),
]

/**
 * These files load the same frameworks and do not measure their own process, so they share workers.
 * A file that loads a large library stays out: finding a source location costs more with each loaded script.
 */
const SHARED = [
  'test/unit/**/*.test.ts',
  'test/integration/hosts/*.test.ts',
  'test/integration/sources/!(operations).test.ts',
  'test/integration/{access,adapter,client,endpoints,extension,findings,guard,health,memory,prometheus,recorded-details,route-details,secrets,stream,unsupported-versions}.test.ts',
]

export default defineConfig({
  // NestJS, Inversify and tsyringe apps are compiled with these settings.
  oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
  test: {
    reporters: ['dot'],
    testNamePattern: suite.names,
    tags: [{ name: 'slow', description: '`npm run test:quick` leaves this test to `npm test`.' }],
    projects: [
      {
        extends: true,
        test: { name: 'isolated', include: ['test/**/*.test.ts'], exclude: [...SHARED, ...exclude] },
      },
      { extends: true, test: { name: 'shared', include: SHARED, exclude, isolate: false } },
    ],
    setupFiles: ['test/support/setup.ts'],
    // Many tests wait for timers, so even two cores get three workers.
    maxWorkers: Math.max(3, availableParallelism()),
    testTimeout: 30_000,
    hookTimeout: 30_000,
    unstubEnvs: true,
    expect: { poll: { timeout: 10_000 } },
  },
})
