// Parsing is most of what Kickscope adds to an app's start. So in the CommonJS build, a module that is imported
// as `import * as name from './relative'` gets a file of its own, which is loaded when a member is first read.
import { createHash } from 'node:crypto'
import { basename, dirname } from 'node:path'

const NAMESPACE_IMPORT = /^import \* as (\w+) from '(\.[^']+)'$/gm
const EXPORT_GETTER =
  /Object\.defineProperty\(exports, ['"]([\w$]+)['"], \{\s*enumerable: true,\s*get: function ?\(\) \{\s*return ([\w$]+);\s*\}\s*\}\);/g
const CHUNK = /^\.\/kickscope-[\w-]+\.cjs$/
const CORE = 'kickscope-core.cjs'

/**
 * Names a module's file after its last two path segments, as in `kickscope-hosts-koa.cjs`.
 * @param {string} id
 */
function chunkNameOf(id) {
  const path = id.replace(/([\\/]index)?\.ts$/, '')
  return `kickscope-${basename(dirname(path))}-${basename(path)}.cjs`
}

/**
 * An upgrade replaces the files of a running app, and the short names by which they call each other change with
 * each build. So a file that is loaded late checks that the core in memory is its own.
 * @param {({ type: 'asset' } | { type: 'chunk', fileName: string, code: string })[]} files
 */
function refuseOtherBuilds(files) {
  const chunks = files.flatMap((file) =>
    file.type === 'chunk' && CHUNK.test(`./${file.fileName}`) ? file : [],
  )
  const hash = createHash('sha256')
    .update(chunks.map(({ code }) => code).join(''))
    .digest('hex')
    .slice(0, 12)
  const message = 'another version of Kickscope has been installed since the app started. Restart the app'
  const check = `if (require("./${CORE}").buildHash !== "${hash}") throw new Error("${message}");`
  for (const chunk of chunks) {
    const line = chunk.fileName === CORE ? `exports.buildHash = "${hash}";` : check
    chunk.code = chunk.code.replace(/^("use strict";\n)?/, `$1${line}\n`)
  }
}

/** @returns {import('vite').Plugin} */
export function loadOnDemand() {
  const emitted = new Set()
  return {
    name: 'load-on-demand',
    resolveId: (id) => (CHUNK.test(id) ? { id, external: true } : null),
    async transform(code, importer) {
      if (!importer.endsWith('.ts')) return null
      for (const [line, name, path = ''] of [...code.matchAll(NAMESPACE_IMPORT)]) {
        const { id = path } = (await this.resolve(path, importer)) ?? {}
        const fileName = chunkNameOf(id)
        if (!emitted.has(id)) this.emitFile({ type: 'chunk', id, fileName })
        emitted.add(id)
        // The proxy is only the prototype, so a member that has been read once is a plain property.
        const load = `Object.defineProperty(own, key, { value: require('./${fileName}')[key] })[key]`
        const proxy = `/* @__PURE__ */ new Proxy({}, { get: (_none, key, own) => ${load} })`
        code = code.replace(line, `const ${name} = /* @__PURE__ */ Object.create(${proxy})`)
      }
      return code
    },
    // No export is ever assigned again, so none needs a getter.
    renderChunk: (code) => code.replace(EXPORT_GETTER, 'exports.$1 = $2;'),
    generateBundle: (_options, bundle) => refuseOtherBuilds(Object.values(bundle)),
  }
}

/**
 * Puts these modules and their imports into one file, since each further file adds to the start-up time.
 * @param {string[]} paths
 */
export const coreChunk = (paths) => ({
  groups: [{ name: 'core', test: new RegExp(`(${paths.join('|').replaceAll('/', '[\\/]')})$`) }],
})

/**
 * Writes the entries for `import`. Through `imports` in package.json, Node gets the CommonJS build from it, and a
 * bundler gets one ES module.
 * @returns {import('vite').Plugin}
 */
export const esEntry = () => ({
  name: 'es-entry',
  generateBundle(_options, bundle) {
    for (const [name, from] of Object.entries({ index: '#server', testing: './testing.cjs' })) {
      const entry = bundle[`${name}.cjs`]
      if (entry?.type !== 'chunk') this.error(`The CommonJS build has no ${name}.cjs.`)
      const source = `export { ${entry.exports.join(', ')} } from '${from}'\n`
      this.emitFile({ type: 'asset', fileName: `${name}.mjs`, source })
    }
  },
})

/**
 * Rolldown puts its few helpers into a file of their own, which takes longer to find than to run.
 * @returns {import('vite').Plugin}
 */
export const inlineHelpers = () => ({
  name: 'inline-helpers',
  generateBundle(_options, bundle) {
    const name = 'kickscope-rolldown-runtime.cjs'
    const helpers = bundle[name]
    if (helpers?.type !== 'chunk') return
    delete bundle[name]
    const inlined = `const require_rolldown_runtime = ((exports) => {\n${helpers.code}\nreturn exports;\n})({});\n`
    for (const file of Object.values(bundle)) {
      if (file.type !== 'chunk') continue
      const isUsed = file.code.includes('require_rolldown_runtime.')
      file.code = file.code.replace(/^.*require\("\.\/kickscope-rolldown-runtime\.cjs"\);\n/m, () =>
        isUsed ? inlined : '',
      )
    }
  },
})
