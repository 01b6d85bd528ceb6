// The layers of the adapter, as CONTRIBUTING.md draws them. Type imports count.
const SRC = '^packages/devtools-adapter/src/'

const BASE = ['contracts', 'reflection', 'redaction', 'stats', 'util']

/** What each folder may import, beside itself. The files at the top may import all. */
const MAY_IMPORT = {
  transport: BASE,
  hosts: ['sources', ...BASE],
  sources: BASE,
  taps: BASE,
  reflection: ['contracts', 'util'],
  contracts: ['stats', 'util'],
  redaction: ['util'],
  stats: ['util'],
  util: [],
}

const rule = (name, from, to) => ({ name, severity: 'error', from, to })
const only = (folders) => ({ path: SRC, pathNot: `${SRC}(${folders.join('|')})/` })

module.exports = {
  forbidden: [
    rule('no-cycle', {}, { circular: true }),
    rule(
      'feature-knows-no-other',
      { path: `${SRC}features/([^/]+)/` },
      only(['features/$1', 'transport', ...BASE]),
    ),
    ...Object.entries(MAY_IMPORT).map(([folder, below]) =>
      rule(`${folder}-imports-down`, { path: `${SRC}${folder}/` }, only([folder, ...below])),
    ),
    // It runs in every process of a command, and loads the adapter only when that has an app.
    rule(
      'register-stays-small',
      { path: `${SRC}register/` },
      { ...only(['register', 'contracts', 'reflection', 'util']), dependencyTypesNot: ['type-only'] },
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
