// These rewrites of the built code change nothing that it does, and shorten the start of an app.

const FACTORY =
  /^function ((?:create|watch|subscribeTo)[A-Z]\w*|\w+Feature|assemble|resolveSettings|DevToolsAdapter)\(.*\{\n[^]*?^\}$/gm

const ANY_FUNCTION = /^function (\w+)\(.*\{\n[^]*?^\}$/gm

/** Nearly all of these functions are called as soon as their file has loaded. */
const CALLED_AT_ONCE = new Map([
  ['kickscope-core.cjs', FACTORY],
  ['kickscope-register-watcher.cjs', FACTORY],
  ['register.cjs', ANY_FUNCTION],
])

/**
 * Rolldown's interop for a default import defines a getter for each export of the module, which takes a
 * millisecond for `node:fs`.
 * @param {string} code
 */
const inheritFromBuiltins = (code) =>
  code.replace(
    /^(node_\w+) = (?:require_rolldown_runtime\.\w+|__toESM)\(\1, 1\);$/gm,
    '$1 = { __proto__: $1, default: $1 };',
  )

/**
 * A single non-ASCII character makes Node decode, and V8 store and scan, the whole file at two bytes per character.
 * @param {string} code
 */
const toAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

/**
 * One tab is enough to tell nested code from the top level. The source has none inside a string.
 * @param {string} code
 */
const shortenIndentation = (code) => code.replace(/^\t+/gm, '\t')

/**
 * V8 skims a function when its file loads, and parses it again at the first call, unless it stands in parentheses.
 * @param {string} code
 * @param {RegExp} functions
 */
const parseOnce = (code, functions) => code.replace(functions, 'const $1 = ($&);')

/** @returns {import('vite').Plugin} */
export const quickToLoad = () => ({
  name: 'quick-to-load',
  generateBundle(_options, bundle) {
    for (const file of Object.values(bundle)) {
      if (file.type !== 'chunk') continue
      file.code = shortenIndentation(toAscii(inheritFromBuiltins(file.code)))
      const functions = CALLED_AT_ONCE.get(file.fileName)
      if (functions) file.code = parseOnce(file.code, functions)
    }
  },
})
