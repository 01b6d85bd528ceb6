import tailwind from '@tailwindcss/vite'
import { defineConfig } from 'vite'
import solid from 'vite-plugin-solid'
import { licenseNotices } from '../../scripts/license-notices.mjs'
import { embedFiles } from './embed-plugin.ts'

export default defineConfig({
  base: './',
  plugins: [solid(), tailwind(), licenseNotices('LICENSES-dashboard.txt'), embedFiles()],
  // The page's CSP allows neither data: URLs nor inline scripts.
  build: {
    assetsInlineLimit: 0,
    // Vite's loader knows a chunk's style sheet by its `.css`, which the served names lack.
    cssCodeSplit: false,
    modulePreload: { polyfill: false },
    rolldownOptions: { checks: { pluginTimings: false } },
  },
})
