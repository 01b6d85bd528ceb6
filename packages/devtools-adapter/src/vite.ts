import { BUNDLED_FILES } from './instrumentations/bundled-files'
import { createPackageMatcher, handOverCode } from './util/module-watcher'
import { describeValue } from './util/values'

export interface DevtoolsFlagOptions {
  /** This overrides the `KICKJS_DEVTOOLS` variable and Vite's command. */
  enabled?: boolean
  /** Names the global to define; `false` skips the plugin. Default: `__KICKJS_DEVTOOLS__`. */
  flagName?: string | false
}

/** This is a subset of Vite's `Plugin`, so that these types do not depend on Vite. */
export interface DevtoolsFlagPlugin {
  name: string
  config(config: unknown, env: { command: string }): { define: Record<string, string> }
}

/** This is a subset of Vite's `Plugin` too. */
interface DevtoolsLibrariesPlugin {
  name: string
  enforce: 'pre'
  configResolved(config: { command: string; plugins: readonly { name: string }[]; define?: object }): void
  transform(code: string, id: string, options?: { ssr?: boolean }): { code: string; map: null } | undefined
}

const FLAG_PLUGIN = 'kickscope:devtools-flag'
const DEFAULT_FLAG = '__KICKJS_DEVTOOLS__'
const VARIABLE_VALUES = new Map(Object.entries({ 0: false, 1: true, false: false, true: true }))
const RESERVED_WORDS = new Set(
  (
    'await break case catch class const continue debugger default delete do else enum export extends false finally ' +
    'for function if implements import in instanceof interface let new null package private protected public return ' +
    'static super switch this throw true try typeof undefined var void while with yield'
  ).split(' '),
)

const isIdentifier = (name: unknown): boolean =>
  typeof name === 'string' && /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name) && !RESERVED_WORDS.has(name)

function throwInvalid(what: string, accepts: string, got: unknown): never {
  throw new TypeError(`Kickscope: ${what} must be ${accepts}; got ${describeValue(got)}.`)
}

function fromVariable(): boolean | undefined {
  const given = process.env.KICKJS_DEVTOOLS ?? ''
  const value = given.trim().toLowerCase()
  return value === ''
    ? undefined
    : (VARIABLE_VALUES.get(value) ?? throwInvalid('KICKJS_DEVTOOLS', '0, 1, true or false', given))
}

/** Defines a constant that is false in a build, so that code behind it is left out of the bundle. */
export function devtoolsFlagPlugin(options?: DevtoolsFlagOptions & { flagName?: string }): DevtoolsFlagPlugin
export function devtoolsFlagPlugin(options?: DevtoolsFlagOptions | false): DevtoolsFlagPlugin | false
export function devtoolsFlagPlugin(options: DevtoolsFlagOptions | false = {}): DevtoolsFlagPlugin | false {
  if (options === false) return false
  if (typeof options !== 'object' || !options)
    throwInvalid("devtoolsFlagPlugin's options", 'an object or false', options)
  const { enabled, flagName = DEFAULT_FLAG, ...unknown } = options
  const [unknownOption] = Object.keys(unknown)
  if (unknownOption) throwInvalid('an option of devtoolsFlagPlugin', 'enabled or flagName', unknownOption)
  if (flagName === false) return false
  if (!isIdentifier(flagName)) throwInvalid('option "flagName"', 'an identifier', flagName)
  if (enabled !== undefined && typeof enabled !== 'boolean')
    throwInvalid('option "enabled"', 'true or false', enabled)

  return {
    name: FLAG_PLUGIN,
    config: (_config, { command }) => ({
      define: { [flagName]: String(enabled ?? fromVariable() ?? command === 'serve') },
    }),
  }
}

/** Lets Kickscope see the drivers and loggers that a server's build bundles. It adds nothing while the flag is off. */
export function devtoolsLibrariesPlugin(): DevtoolsLibrariesPlugin {
  const matchPackage = createPackageMatcher(BUNDLED_FILES.map((each) => each.package))
  let isOn = false
  return {
    name: 'kickscope:devtools-libraries',
    // The files must still be CommonJS when this plugin reads them.
    enforce: 'pre',
    configResolved(config) {
      const flagPlugin = config.plugins.find(({ name }) => name === FLAG_PLUGIN) as
        DevtoolsFlagPlugin | undefined
      const { define } = (flagPlugin ?? devtoolsFlagPlugin()).config(config, config)
      // The app's own `define` may have set the flag as well.
      const [flagName = DEFAULT_FLAG] = Object.keys(define)
      isOn = String(Reflect.get({ ...define, ...config.define }, flagName)) === 'true'
    },
    transform(code, id, options) {
      const filename = id.replace(/\?v=\w+$/, '')
      const match = isOn && options?.ssr && !id.startsWith('\0') && matchPackage(filename)
      if (!match || !BUNDLED_FILES.some((each) => each.package === match.name && each.file.test(match.path)))
        return undefined
      const added = /^export\s/m.test(code)
        ? `\nimport * as kickscopeSelf from ${JSON.stringify(id)}${handOverCode(filename, 'kickscopeSelf')}`
        : handOverCode(filename, 'module.exports')
      // Code that is added at the end moves nothing, so the source map holds.
      return { code: code + added, map: null }
    },
  }
}
