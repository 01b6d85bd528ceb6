import type { PlaywrightTestConfig } from '@playwright/test'
import { EXTENDED_FILES } from './test/suites.mjs'
import { findChromium } from './test/support/programs.mjs'

export default {
  testDir: 'test',
  testMatch: '**/*.spec.ts',
  testIgnore: process.env.TEST_SUITE === 'default' ? EXTENDED_FILES.playwright : [],
  globalSetup: './test/support/playwright-setup.mjs',
  timeout: 60_000,
  expect: { timeout: 15_000 },
  // Most browser tests spend their time waiting, but VS Code needs both cores of a small machine.
  workers: process.env.TEST_SUITE === 'default' ? 2 : 1,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: {
    viewport: { width: 1440, height: 900 },
    // Without a GPU, a pulsing dot keeps Chromium drawing all the time.
    contextOptions: { reducedMotion: 'reduce' },
    launchOptions: { executablePath: findChromium() },
  },
} satisfies PlaywrightTestConfig
