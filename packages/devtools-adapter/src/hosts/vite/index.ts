// This file has what the frameworks on Vite's dev server have in common.
import type { IncomingMessage } from 'node:http'
import { createRequire, SourceMap, type SourceMapPayload } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import type { Tracer } from '../../core/tracer'
import { isLibrary } from '../../reflection/locations/script'
import { disposeAll } from '../../util/dispose'
import { lazy } from '../../util/lazy'
import { patchMethod } from '../../util/patch'
import { isObject } from '../../util/values'
import type { Framework } from '../full-stack/host'
import { runCompile } from '../full-stack/wrap'
import { isFileIn } from '../full-stack/source-files'
import { createHotCode, locateInMap, type Locate } from '../full-stack/source-maps'
import type { ModuleContext, ModuleRunnerPackage, ViteServer } from './shapes'

const MAX_MODULES = 10_000
const OWN_PATH =
  /^\/(@(vite|fs|id|react-r\w+|astrojs)\b|@?virtual:|node_modules\/|__(open-in-editor|vite|inspect|devtools)|\.well-known\/appspecific\/com\.chrome|favicon\.ico$)/
const INLINE_MAP = 'data:application/json;base64,'

/** Returns the value that importers get in place of one of a module's exports. */
export type WrapExport = (name: string, value: unknown) => unknown

export interface ViteHooks {
  /** It is called before a module runs. Its id is its file, or the name of a virtual module. */
  onModule(id: string): WrapExport | undefined
  publicFolder?: string
}

/** The framework may have a copy of Vite of its own, which the alias of Vite's client leads to. */
function loadModuleRunner({ config }: ViteServer): ModuleRunnerPackage {
  const client = config.resolve.alias
    .map(({ replacement }) => String(replacement))
    .find((path) => path.endsWith('/dist/client/client.mjs'))
  const from = client?.replace(/^\/@fs(\/(?=[a-z]:))?/i, '') ?? join(config.root, 'index.js')
  return createRequire(from)('vite/module-runner') as ModuleRunnerPackage
}

function wrapExports(context: ModuleContext, wrap: WrapExport, tracer: Tracer): void {
  const { __vite_ssr_exportName__: exportName, __vite_ssr_exportAll__: exportAll } = context
  if (!exportName) return
  function exportWrapped(name: string, getter: () => unknown): void {
    let latest: { value: unknown; wrapped: unknown } | undefined
    exportName!(name, () => {
      const value = getter()
      if (!isObject(value)) return value
      if (latest?.value !== value) latest = { value, wrapped: tracer.safely(wrap)(name, value) ?? value }
      return latest.wrapped
    })
  }
  context.__vite_ssr_exportName__ = exportWrapped
  context.__vite_ssr_exportAll__ = (source) => {
    const own = new Set(Object.keys(context.__vite_ssr_exports__))
    exportAll(source)
    for (const name of Object.keys(context.__vite_ssr_exports__))
      if (!own.has(name)) exportWrapped(name, () => source[name])
  }
}

function parseInlineMap(code: string): SourceMap | undefined {
  const at = code.lastIndexOf(INLINE_MAP)
  if (at === -1) return undefined
  const json = Buffer.from(code.slice(at + INLINE_MAP.length), 'base64').toString()
  return new SourceMap(JSON.parse(json) as SourceMapPayload)
}

/** Another tool's formatter of stacks, such as vite-node's, may have replaced Node's. Only a trial can tell. */
const stacksFollowSourceMaps = (): boolean => {
  const map = { version: 3, sources: ['mapped.js'], names: [], mappings: ';;AAAA' }
  const comments = `//# sourceURL=/kickscope-trial.js\n//# sourceMappingURL=${INLINE_MAP}${btoa(JSON.stringify(map))}`
  return String(new Function(`return new Error().stack\n${comments}`)()).includes('mapped.js')
}

/** Hooks into the modules that Vite runs on the server, and returns the part of a framework that this gives. */
export function attachVite(
  vite: ViteServer,
  tracer: Tracer,
  { onModule, publicFolder }: ViteHooks,
): Pick<Framework, 'hotCode' | 'isAsset' | 'detach'> {
  const { root, base, publicDir } = vite.config
  const { ModuleRunner, ESModulesEvaluator } = loadModuleRunner(vite)
  /** Vite holds the code of these modules anyway. */
  const maps = new Map<string, () => SourceMap | undefined>()
  /** Node has the map of a module only if its source maps were on when that ran. */
  const mappedByNode = new Set<string>()

  const beforeModule = tracer.safely((context: ModuleContext, code: string, id: string) => {
    if (maps.size >= MAX_MODULES) for (const each of [maps, mappedByNode]) each.clear()
    if (process.sourceMapsEnabled && !isLibrary(id)) mappedByNode.add(id)
    if (!isLibrary(id))
      maps.set(
        id,
        lazy(() => parseInlineMap(code)),
      )
    const wrap = onModule(id)
    if (wrap) wrapExports(context, wrap, tracer)
  })

  const locateInModule: Locate = (script, line, column) => {
    const id = maps.has(script) ? script : script.replaceAll('%20', ' ')
    const map = maps.get(id)?.()
    return map && locateInMap(map, line, column, (source) => resolve(dirname(id), source).replace(/\?.*/, ''))
  }
  const locate: Locate = (...args) => (args[3]?.isEval() ? (locateInModule(...args) ?? null) : undefined)
  /** Vite's newer module runner turns Node's source maps on, and `ssrLoadModule` does not. */
  const locateInStack: Locate = (...args) =>
    mappedByNode.has(args[0]) && stacksFollowSourceMaps() ? undefined : locateInModule(...args)

  function isAsset(fullPath: string, { method }: IncomingMessage): boolean {
    const path = fullPath.startsWith(base) ? fullPath.slice(base.length - 1) : fullPath
    return OWN_PATH.test(path) || (method === 'GET' && isFileIn([root, publicDir, publicFolder], path))
  }

  return {
    hotCode: createHotCode(locate, locateInStack),
    isAsset,
    detach: disposeAll(
      patchMethod(
        ESModulesEvaluator.prototype,
        'runInlinedModule',
        (run) =>
          function (this: unknown, context, code, module) {
            beforeModule(context, code, module.id)
            return run.call(this, context, code, module)
          },
      ),
      patchMethod(
        ModuleRunner.prototype,
        'import',
        (load) =>
          function (this: unknown, url) {
            return runCompile(tracer, () => load.call(this, url))
          },
      ),
    ),
  }
}
