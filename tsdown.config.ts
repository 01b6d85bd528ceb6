import { defineConfig, type UserConfig } from 'tsdown'
import { licenseNotices } from './scripts/license-notices.mjs'
import { coreChunk, esEntry, inlineHelpers, loadOnDemand } from './scripts/on-demand.mjs'
import { quickToLoad } from './scripts/quick-to-load.mjs'

const ADAPTER = 'packages/devtools-adapter'

const SERVER = { index: `${ADAPTER}/src/index.ts` }
const TESTING = { testing: `${ADAPTER}/src/testing.ts` }
const OTHERS = { vite: `${ADAPTER}/src/vite.ts`, kit: 'packages/devtools-kit/src/index.ts' }
/** These are too small to be worth a file each. */
const SHARED_BY_HOSTS = ['hosts/middleware-index.ts', 'hosts/paths.ts', 'hosts/express/shapes.ts']

const common: UserConfig = {
  format: ['esm', 'cjs'],
  // On a Node that is too old, the import must succeed so that Kickscope can say so. Every Node 16 parses the
  // syntax of 16.9.
  target: 'node16.9',
  dts: false,
  checks: { legacyCjs: false, pluginTimings: false },
}

const FILES = '@kickscope/dashboard/files'

/** Both formats load the same dashboard file, since it is a quarter of the package's size. */
const oneDashboard = {
  name: 'one-dashboard',
  resolveId: (id: string) => (id === FILES ? { id: './dashboard-files.cjs', external: true } : null),
}

const GET_BUILTIN = `import { createRequire as requireFrom } from "node:module";
const getBuiltin = process.getBuiltinModule ?? requireFrom(process.execPath);
`

/** Parsing is most of an import's cost. Line breaks and function names are preserved for stack traces. */
const compact: UserConfig = {
  ...common,
  minify: {
    compress: false,
    // Short top-level names would clash with those that the banner of an app's bundle declares.
    mangle: { toplevel: false, keepNames: true },
    codegen: { removeWhitespace: false },
  },
  inputOptions: { experimental: { attachDebugInfo: 'none' } },
}

/** Node runs the CommonJS build, which loads its parts on demand. Bundlers get the ES build, which is one file. */
const server = (format: 'esm' | 'cjs'): UserConfig => ({
  ...compact,
  format,
  entry: format === 'cjs' ? { ...SERVER, ...TESTING } : { 'kickscope-for-bundlers': SERVER.index },
  outputOptions: {
    comments: false,
    dynamicImportInCjs: false,
    ...(format === 'cjs' && {
      strict: true,
      chunkFileNames: 'kickscope-[name].cjs',
      codeSplitting: coreChunk([SERVER.index, ...SHARED_BY_HOSTS]),
    }),
  },
  deps: { onlyBundle: ['@datadog/sketches-js'] },
  plugins: [
    oneDashboard,
    format === 'cjs' && [inlineHelpers(), loadOnDemand(), esEntry()],
    {
      // The sketch library is bundled because its unused protobuf codec requires a package that it
      // does not declare, which would break the bundler of any app that includes us.
      // The mappings and stores that Kickscope does not use go too, since they would load at every start.
      name: 'drop-unused-sketch-code',
      load: (id) =>
        /sketches-js.*(proto[\\/]compiled|Interpolated|Collapsing|math\.js)/.test(id)
          ? 'module.exports = {}'
          : null,
    },
    {
      name: 'load-vue-on-first-use',
      resolveId: (id) =>
        id === './load-vue' && format === 'esm' ? { id: '#load-vue', external: true } : null,
      load: (id) => (id.endsWith('load-vue.ts') ? `export default () => require('@vue/reactivity')` : null),
    },
    {
      // The library stays in the same file, but its code runs only once a request has been counted.
      name: 'run-sketch-library-on-first-use',
      transform: (code, id) =>
        id.endsWith('sketch.ts')
          ? code.replace(
              /^import \* as sketches from ('.*')$/m,
              'const sketches = { get DDSketch() { return require($1).DDSketch } }',
            )
          : null,
    },
    {
      // Only `kickscope/register` attaches by itself, and it loads the CommonJS build.
      name: 'drop-auto-attach',
      load: (id) =>
        format === 'esm' && id.endsWith('auto-attach.ts') ? 'export const createAutoAttach = () => {}' : null,
    },
    {
      name: 'keep-dynamic-import-apart',
      resolveId: (id) =>
        id === './load-dashboard' && format === 'esm' ? { id: './load-dashboard.mjs', external: true } : null,
    },
    {
      // Importing a built-in module runs all its lazy getters, which load more of Node.
      name: 'get-builtins',
      renderChunk: (code, { fileName }) =>
        fileName.endsWith('.mjs')
          ? GET_BUILTIN +
            code.replace(
              /^import ([\w$]+)?(?:, )?(\{.*\})? from ("node:.*");$/gm,
              (_line, whole: string | undefined, named: string | undefined, id: string) =>
                [whole, named?.replaceAll(' as ', ': ')]
                  .flatMap((names) => (names ? `const ${names} = getBuiltin(${id});` : []))
                  .join('\n'),
            )
          : null,
    },
    quickToLoad(),
    licenseNotices('LICENSES-server.txt'),
  ],
})

/** Each of the preload's two files is built alone, so that neither needs a third. */
const preloadFile = (name: string, source: string): UserConfig => ({
  ...compact,
  format: 'cjs',
  entry: { [name]: `${ADAPTER}/src/register/${source}` },
  outputOptions: { comments: false },
  plugins: [quickToLoad()],
})

export default defineConfig([
  server('esm'),
  server('cjs'),
  { ...common, entry: { ...SERVER, ...TESTING, ...OTHERS }, format: 'esm', dts: { emitDtsOnly: true } },
  {
    ...common,
    format: 'esm',
    entry: {
      'load-vue': `${ADAPTER}/src/features/state/load-vue.ts`,
      'load-dashboard': `${ADAPTER}/src/transport/load-dashboard.ts`,
    },
    plugins: [oneDashboard],
  },
  { ...common, format: 'cjs', entry: { 'dashboard-files': 'packages/dashboard/dist/files.js' } },
  preloadFile('register', 'index.ts'),
  preloadFile('kickscope-register-watcher', 'watcher.ts'),
  {
    ...common,
    format: 'esm',
    target: 'node20',
    entry: { cli: `${ADAPTER}/src/cli/index.ts` },
    // The MCP SDK is bundled, so that no app has to install it.
    minify: true,
    deps: { onlyBundle: false, alwaysBundle: ['eventsource'] },
    outputOptions: { chunkFileNames: 'cli-[name].mjs', comments: false },
    plugins: [
      oneDashboard,
      {
        // Ajv would be a third of the bundle, and only validates forms, which this server never sends to a
        // client.
        name: 'small-schema-validator',
        resolveId: (id) => (id === '@modelcontextprotocol/server/_shims' ? 'shims' : null),
        load: (id) =>
          id === 'shims'
            ? `export { default as process } from 'node:process'
               export { CfWorkerJsonSchemaValidator as DefaultJsonSchemaValidator } from '@modelcontextprotocol/server/validators/cf-worker'`
            : null,
      },
      licenseNotices('LICENSES-cli.txt'),
    ],
  },
  {
    ...common,
    entry: OTHERS,
    copy: [
      'packages/dashboard/dist/LICENSES-dashboard.txt',
      `${ADAPTER}/lazy/load-vue.cjs`,
      `${ADAPTER}/lazy/register.d.cts`,
      { from: `${ADAPTER}/src/globals.d.ts`, rename: 'globals.d.mts' },
    ],
  },
])
