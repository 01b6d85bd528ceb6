import type { PlaywrightTestConfig } from '@playwright/test'
import { findChromium } from './test/support/programs.mjs'

export default {
  testDir: 'test',
  testMatch: '**/*.spec.ts',
  timeout: 60_000,
  expect: { timeout: 15_000 },
  workers: 1,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: {
    viewport: { width: 1440, height: 900 },
    launchOptions: { executablePath: findChromium() },
  },
} satisfies PlaywrightTestConfig
