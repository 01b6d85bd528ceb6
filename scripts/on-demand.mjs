// Parsing is most of what Kickscope adds to an app's start. So in the CommonJS build, a module that is imported
// as `import * as name from './relative'` gets a file of its own, which is loaded when a member is first read.
import { basename, dirname } from 'node:path'

const NAMESPACE_IMPORT = /^import \* as (\w+) from '(\.[^']+)'$/gm
const EXPORT_GETTER =
  /Object\.defineProperty\(exports, ['"]([\w$]+)['"], \{\s*enumerable: true,\s*get: function ?\(\) \{\s*return ([\w$]+);\s*\}\s*\}\);/g
const CHUNK = /^\.\/kickscope-[\w-]+\.cjs$/

/**
 * Names a module's file after its last two path segments, as in `kickscope-hosts-koa.cjs`.
 * @param {string} id
 */
function chunkNameOf(id) {
  const path = id.replace(/([\\/]index)?\.ts$/, '')
  return `kickscope-${basename(dirname(path))}-${basename(path)}.cjs`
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
  }
}

/**
 * Puts all that every app needs into one file, since each further file adds to the start-up time.
 * @param {string} entry
 */
export const coreChunk = (entry) => ({
  groups: [{ name: 'core', test: new RegExp(`${entry.replaceAll('/', '[\\\\/]')}$`) }],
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
