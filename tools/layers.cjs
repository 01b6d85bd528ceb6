// This file checks the adapter's layers, as CONTRIBUTING.md draws them. Type imports count too.
const SRC = '^packages/devtools-adapter/src/'

const BASE = ['reflection', 'redaction', 'stats', 'util']
const CORE = ['contracts', 'core', ...BASE]
const LIBRARIES = ['hosts', 'sources', 'instrumentations']

/** This lists what each folder may import, beside itself. Features have a rule of their own. */
const MAY_IMPORT = {
  cli: ['options.ts', 'register', 'features/processes', 'transport', 'contracts', 'util'],
  setup: ['features', 'transport', ...LIBRARIES, ...CORE],
  transport: ['contracts', ...BASE],
  hosts: ['sources', ...CORE],
  sources: CORE,
  instrumentations: CORE,
  contracts: ['core', ...BASE],
  core: BASE,
  reflection: ['util'],
  redaction: ['util'],
  stats: ['util'],
  util: [],
}

/** These files are the public API. They may import any folder but `cli`. */
const PUBLIC_API = '(index|adapter|options|testing|vite|globals\\.d)\\.ts$'
const RULED = [...Object.keys(MAY_IMPORT), 'features', 'register']

const rule = (name, from, to) => ({ name, severity: 'error', from, to })
const only = (folders) => ({ path: SRC, pathNot: `${SRC}(${folders.join('|')})(/|$)` })

module.exports = {
  forbidden: [
    rule('no-cycle', {}, { circular: true }),
    rule(
      'feature-knows-no-other',
      { path: `${SRC}features/([^/]+)/` },
      only(['features/$1', 'transport', ...CORE]),
    ),
    rule('every-file-has-a-layer', { path: SRC, pathNot: `${SRC}(${PUBLIC_API}|(${RULED.join('|')})/)` }, {}),
    // Hosts, sources and instrumentations report through the tracer, and never read what is stored.
    rule(
      'libraries-know-no-store',
      { path: `${SRC}(${LIBRARIES.join('|')})/` },
      { path: `${SRC}core/store/` },
    ),
    ...Object.entries(MAY_IMPORT).map(([folder, below]) =>
      rule(`${folder}-imports-down`, { path: `${SRC}${folder}/` }, only([folder, ...below])),
    ),
    // It runs in every process of a command, and loads the adapter only when that has an app.
    rule(
      'register-stays-small',
      { path: `${SRC}register/` },
      {
        ...only(['register', 'instrumentations', 'contracts', 'reflection', 'util']),
        dependencyTypesNot: ['type-only'],
      },
    ),
    rule('app-never-loads-the-cli', { path: SRC, pathNot: `${SRC}cli/` }, { path: `${SRC}cli/` }),
    rule(
      'store-knows-no-tab',
      { path: '^packages/dashboard/src/store/' },
      { path: '^packages/dashboard/src/tabs/' },
    ),
    rule(
      'resolvable',
      { path: '/src/' },
      {
        couldNotResolve: true,
        pathNot: '^(vscode|@kickscope/dashboard/files|@forinda/kickjs-vite/globals)$',
      },
    ),
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^packages/[^/]+/dist/' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'default'] },
  },
}
