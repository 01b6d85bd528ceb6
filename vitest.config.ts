import { defineConfig } from 'vitest/config'

export default defineConfig({
  // As NestJS, Inversify and tsyringe apps are compiled.
  oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
  test: {
    reporters: ['dot'],
    include: ['packages/**/*.test.ts', 'test/**/*.test.ts'],
    setupFiles: ['packages/devtools-adapter/test/setup.ts'],
    testTimeout: 30_000,
    hookTimeout: 30_000,
    unstubEnvs: true,
    expect: { poll: { timeout: 10_000 } },
  },
})
