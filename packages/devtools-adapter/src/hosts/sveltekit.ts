// This host holds for the dev server of SvelteKit 2 and 3.
import { basename, dirname, join, relative, resolve } from 'node:path'
import type { HostContext } from '../contracts/host'
import type { Described, Route } from '../reflection/defined-by'
import { isObject } from '../util/values'
import { toRoute, type Framework, type FrameworkDefinition } from './full-stack/host'
import { toPattern } from './full-stack/patterns'
import type { Requests } from './full-stack/requests'
import { onCall, wrapFunction } from './full-stack/wrap'
import {
  describeAt,
  describeExport,
  findScript,
  HTTP_METHODS,
  lineAt,
  listFiles,
  readSource,
  readText,
} from './full-stack/source-files'
import { attachVite, type WrapExport } from './vite'
import type { ViteServer } from './vite/shapes'

interface Options {
  appDir?: string
  paths?: { base?: string }
  files?: { routes?: string; assets?: string; hooks?: { server?: string } }
}

interface RequestEvent {
  route?: { id: string | null }
  isSubRequest?: boolean
}

type Handle = [{ event: RequestEvent; resolve: unknown }]

const ROUTE_FILE = /^\+(page|layout|server)(\.server)?\.[jt]s$/
/** SvelteKit passes every error through this file, also one of a streamed promise. */
const ERRORS_FILE = /\/runtime\/server\/(errors|utils)\.js(\?|$)/

/** `redirect()` and `error()` throw plain objects with a status. */
const statusOf = (thrown: unknown): number | undefined =>
  isObject(thrown) &&
  typeof thrown.status === 'number' &&
  ('location' in thrown || 'body' in thrown || 'text' in thrown)
    ? thrown.status
    : undefined

function describeAction(file: string, name: string): Described {
  const text = readText(file)
  const from = text.search(/\bexport\s+const\s+actions\b/)
  const at = text.indexOf(name, Math.max(0, from))
  return describeAt(name, file, lineAt(text, Math.max(0, at)))
}

function attach(vite: ViteServer, requests: Requests, { tracer }: HostContext): Framework {
  const { root, plugins } = vite.config
  const api = plugins.find(({ name }) => name === 'vite-plugin-sveltekit-setup')?.api as
    { options?: Options & { kit?: Options } } | undefined
  const { files = {}, paths: { base = '' } = {}, appDir = '_app' } = api?.options?.kit ?? api?.options ?? {}
  const routesFolder = resolve(root, files.routes ?? 'src/routes')
  const findHooks = (): string | undefined =>
    findScript(resolve(root, files.hooks?.server ?? 'src/hooks.server'))

  function noteRoute(event: RequestEvent | undefined): void {
    if (event?.route?.id && !event.isSubRequest) requests.setRoute(toPattern(base, event.route.id))
  }

  const asHandler = (value: unknown, describe: () => Described): unknown =>
    wrapFunction<[RequestEvent?]>(value, (call, args) => {
      noteRoute(args[0])
      return tracer.isRecording() ? requests.runHandler(describe(), () => call(args)) : call(args)
    })

  function wrapActions(file: string, actions: object): object {
    const pattern = toPattern(base, relative(routesFolder, dirname(file)).replaceAll('\\', '/'))
    const entries = Object.entries(actions).map(([name, action]: [string, unknown]) => {
      const fn = describeAction(file, name)
      const wrapped = wrapFunction<[RequestEvent?]>(action, (call, args) => {
        noteRoute(args[0])
        return requests.runAction(`${name} (${pattern})`, fn, () => call(args))
      })
      return [name, wrapped] as const
    })
    return Object.fromEntries(entries)
  }

  const wrapRouteExport =
    (file: string): WrapExport =>
    (name, value) => {
      if (name === 'actions') return wrapActions(file, value as object)
      if (name === 'load')
        return asHandler(value, () => describeExport(file, name, `load (${basename(file)})`))
      return [...HTTP_METHODS, 'fallback'].includes(name)
        ? asHandler(value, () => describeExport(file, name))
        : value
    }

  const wrapHandle = (file: string, handle: unknown): unknown =>
    wrapFunction<Handle>(handle, (call, [input]) => {
      noteRoute(input.event)
      if (input.event.isSubRequest) return call([input])
      return requests.runMiddleware(describeExport(file, 'handle'), (passOn) => {
        return call([{ ...input, resolve: onCall(input.resolve, passOn) }])
      })
    })

  const wrapErrors: WrapExport = (name, value) =>
    name === 'handle_error_and_jsonify'
      ? wrapFunction(value, (call, args) => {
          requests.fail(args.at(-1))
          return call(args)
        })
      : value

  function onModule(id: string): WrapExport | undefined {
    if (ERRORS_FILE.test(id)) return wrapErrors
    if (ROUTE_FILE.test(basename(id))) return wrapRouteExport(resolve(id))
    if (!id.includes('hooks') || resolve(id) !== findHooks()) return undefined
    return (name, value) => (name === 'handle' ? wrapHandle(resolve(id), value) : value)
  }

  function listRoutes(): Route[] {
    const hooks = findHooks()
    const chain = hooks && readSource(hooks).exports.has('handle') ? [describeExport(hooks, 'handle')] : []
    // A page's `load` sorts ahead of its component, and the first row of a path is the one that is listed.
    return listFiles(routesFolder).flatMap((path) => {
      const file = join(routesFolder, path)
      const row = (method: string, handler: Described): Route =>
        toRoute(method, toPattern(base, path.replace(/[^/]*$/, '')), handler, chain)
      const name = basename(path)
      if (/^\+page(@.*)?\.svelte$/.test(name)) return [row('GET', describeAt(name, file))]
      const kind = ROUTE_FILE.exec(name)?.[1]
      if (!kind || kind === 'layout') return []
      const { exports } = readSource(file)
      const methods =
        kind === 'page'
          ? { load: 'GET', actions: 'POST' }
          : { ...Object.fromEntries(HTTP_METHODS.map((each) => [each, each])), fallback: 'ALL' }
      return Object.entries(methods)
        .filter(([exported]) => exports.has(exported))
        .map(([exported, method]) => row(method, describeExport(file, exported)))
    })
  }

  const remotePath = `${toPattern(base, appDir)}/remote/`
  return {
    name: 'sveltekit',
    ...attachVite(vite, tracer, { onModule, publicFolder: resolve(root, files.assets ?? 'static') }),
    listRoutes,
    pagePathOf: (path) => path.replace(/\/__data\.json$/, ''),
    onRequest: (req) => req.url?.startsWith(remotePath) && requests.setRoute(`${remotePath}[...id]`, req),
  }
}

export const svelteKitOn = (vite: ViteServer): FrameworkDefinition => ({
  statusOf,
  attach: (requests, context) => attach(vite, requests, context),
})
