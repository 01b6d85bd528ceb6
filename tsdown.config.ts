import { defineConfig } from 'tsdown'
import { licenseNotices } from './scripts/license-notices.mjs'

export default defineConfig({
  entry: {
    index: 'packages/devtools-adapter/src/index.ts',
    vite: 'packages/devtools-adapter/src/vite.ts',
    kit: 'packages/devtools-kit/src/index.ts',
  },
  format: ['esm', 'cjs'],
  target: 'node20.19',
  dts: true,
  checks: { legacyCjs: false, pluginTimings: false },
  deps: { onlyBundle: ['@datadog/sketches-js'] },
  plugins: [
    {
      // The sketch library is bundled because its unused protobuf codec requires a package that it
      // does not declare, which would break the bundler of any app that includes us.
      name: 'drop-sketch-protobuf',
      load: (id) => (/sketches-js.*proto[\\/]compiled/.test(id) ? 'module.exports = {}' : null),
    },
    licenseNotices('LICENSES-server.txt'),
  ],
  copy: [
    'packages/dashboard/dist/LICENSES-dashboard.txt',
    ...['mts', 'cts'].map((ending) => ({
      from: 'packages/devtools-adapter/src/globals.d.ts',
      rename: `globals.d.${ending}`,
    })),
  ],
})
