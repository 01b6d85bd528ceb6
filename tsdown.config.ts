import { defineConfig, type UserConfig } from 'tsdown'
import { licenseNotices } from './scripts/license-notices.mjs'

const ADAPTER = 'packages/devtools-adapter'

const SERVER = { index: `${ADAPTER}/src/index.ts` }
const OTHERS = { vite: `${ADAPTER}/src/vite.ts`, kit: 'packages/devtools-kit/src/index.ts' }

const common: UserConfig = {
  format: ['esm', 'cjs'],
  target: 'node20.19',
  dts: false,
  checks: { legacyCjs: false, pluginTimings: false },
}

/** On its own, so that it is one file: an app pays for each at every start. */
const server = (format: 'esm' | 'cjs'): UserConfig => ({
  ...common,
  format,
  entry: SERVER,
  outputOptions: { comments: false },
  deps: { onlyBundle: ['@datadog/sketches-js'] },
  plugins: [
    {
      // The sketch library is bundled because its unused protobuf codec requires a package that it
      // does not declare, which would break the bundler of any app that includes us.
      name: 'drop-sketch-protobuf',
      load: (id) => (/sketches-js.*proto[\\/]compiled/.test(id) ? 'module.exports = {}' : null),
    },
    {
      name: 'load-vue-on-first-use',
      resolveId: (id) =>
        id === './load-vue'
          ? { id: format === 'esm' ? '#load-vue' : './load-vue.cjs', external: true }
          : null,
    },
    {
      // Importing a built-in module runs all its lazy getters, which load more of Node.
      name: 'get-builtins',
      renderChunk: (code, { fileName }) =>
        fileName.endsWith('.mjs')
          ? code.replace(
              /^import (\{.*\}) from ("node:.*");$/gm,
              (_line, names: string, id: string) =>
                `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${id});`,
            )
          : null,
    },
    licenseNotices('LICENSES-server.txt'),
  ],
})

export default defineConfig([
  server('esm'),
  server('cjs'),
  { ...common, entry: { ...SERVER, ...OTHERS }, format: 'esm', dts: { emitDtsOnly: true } },
  { ...common, format: 'esm', entry: { 'load-vue': `${ADAPTER}/src/features/state/load-vue.ts` } },
  {
    ...common,
    entry: OTHERS,
    copy: [
      'packages/dashboard/dist/LICENSES-dashboard.txt',
      `${ADAPTER}/lazy/load-vue.cjs`,
      { from: `${ADAPTER}/src/globals.d.ts`, rename: 'globals.d.mts' },
    ],
  },
])
