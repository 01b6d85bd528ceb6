import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

/** These load the same frameworks and measure nothing of their process, so they share workers. */
const SHARING = [
  'test/unit/**/*.test.ts',
  'test/integration/{hosts,sources}/*.test.ts',
  'test/integration/{access,bundlers,client,endpoints,extension,guard,memory,prometheus,recording,requests,route-details,secrets,truthful}.test.ts',
]

export default defineConfig({
  // As NestJS, Inversify and tsyringe apps are compiled.
  oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
  test: {
    reporters: ['dot'],
    projects: [
      {
        extends: true,
        test: { name: 'alone', include: ['test/**/*.test.ts'], exclude: [...SHARING, '**/node_modules/**'] },
      },
      { extends: true, test: { name: 'sharing', include: SHARING, isolate: false } },
    ],
    setupFiles: ['test/support/setup.ts'],
    // Most tests wait for timers and sockets, so there are more workers than cores.
    maxWorkers: Math.max(4, availableParallelism()),
    testTimeout: 30_000,
    hookTimeout: 30_000,
    unstubEnvs: true,
    expect: { poll: { timeout: 10_000 } },
  },
})
