import { defineConfig } from 'tsdown'
import { licenseNotices } from '../../scripts/license-notices.mjs'

export default defineConfig({
  entry: 'src/extension.ts',
  format: 'cjs',
  target: 'node20',
  dts: false,
  checks: { legacyCjs: false, pluginTimings: false },
  deps: { neverBundle: ['vscode'], onlyBundle: ['eventsource', 'eventsource-parser'] },
  plugins: [licenseNotices('LICENSES-bundled.txt')],
  copy: [
    { from: '../../LICENSE', rename: 'LICENSE.txt' },
    '../../dist/cli*.mjs',
    '../../dist/LICENSES-cli.txt',
  ],
})
