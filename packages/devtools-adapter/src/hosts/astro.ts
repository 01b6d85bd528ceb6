// This host holds for the dev server of Astro 6 and 7.
import { basename, resolve } from 'node:path'
import type { HostContext } from '../contracts/host'
import type { Route } from '../reflection/defined-by'
import { isLibrary } from '../reflection/locations/script'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { isObject } from '../util/values'
import { toRoute, type Framework, type FrameworkDefinition } from './full-stack/host'
import { toPattern } from './full-stack/patterns'
import type { Requests } from './full-stack/requests'
import { observe, onCall, wrapFunction } from './full-stack/wrap'
import {
  describeAt,
  describeExport,
  findScript,
  HTTP_METHODS,
  lineAt,
  readSource,
  readText,
} from './full-stack/source-files'
import { attachVite, type WrapExport } from './vite'
import type { ViteServer } from './vite/shapes'

interface RouteData {
  route: string
  component: string
  type: string
  origin?: string
}

type MiddlewareArgs = [{ routePattern?: string }, next: unknown]

const ENDPOINT_EXPORTS = [...HTTP_METHODS, 'ALL']
const ACTIONS_FILE = /\/actions(\/index)?\.m?[jt]s$/
/** Astro runs the app's middleware through a virtual module, and another one stands in if there is none. */
const ALL_MIDDLEWARE = /^\0.*middleware$/
const MAX_ACTION_DEPTH = 5

/** An action fails with an `ActionError`, which has a status. */
const statusOf = (thrown: unknown): number | undefined =>
  isObject(thrown) && thrown.type === 'AstroActionError' ? Number(thrown.status) : undefined

function attach(vite: ViteServer, requests: Requests, { tracer }: HostContext): Framework {
  const { root, base } = vite.config
  const findMiddleware = (): string | undefined =>
    findScript(resolve(root, 'src/middleware'), resolve(root, 'src/middleware/index'))
  let known: RouteData[] = []

  const wrapRouting: WrapExport = (name, value) =>
    name === 'onRequest'
      ? wrapFunction<MiddlewareArgs>(value, (call, args) => {
          const pattern = args[0].routePattern
          if (pattern && !/^\/(404|500)$/.test(pattern)) requests.setRoute(toPattern(base, pattern))
          return call(args)
        })
      : value

  const wrapMiddleware = (file: string, onRequest: unknown): unknown =>
    wrapFunction<MiddlewareArgs>(onRequest, (call, [context, next]) =>
      requests.runMiddleware(describeExport(file, 'onRequest'), (passOn) =>
        call([context, onCall(next, passOn)]),
      ),
    )

  const wrapPage =
    (file: string): WrapExport =>
    (name, value) => {
      const isPage = name === 'default' && file.endsWith('.astro')
      if (!isPage && !ENDPOINT_EXPORTS.includes(name)) return value
      const fn = isPage ? describeAt(basename(file), file) : describeExport(file, name)
      return wrapFunction(value, (call, args) => requests.runHandler(fn, () => call(args)))
    }

  /** Astro turns what a handler throws into an `ActionError`, which has lost the stack. */
  const wrapDefineAction: WrapExport = (name, value) =>
    name === 'defineAction'
      ? wrapFunction<[{ handler: unknown }]>(value, (define, [definition]) => {
          const handler = wrapFunction(definition.handler, (call, args) =>
            observe(
              () => call(args),
              (thrown) => thrown && requests.fail(thrown.error),
            ),
          )
          return define([{ ...definition, handler }])
        })
      : value

  /** Actions may be grouped in nested objects. */
  function wrapActions(file: string, value: unknown, path: string[]): unknown {
    if (!isObject(value) || path.length > MAX_ACTION_DEPTH) return value
    if (typeof value !== 'function')
      return Object.fromEntries(
        Object.entries(value).map(([key, each]) => [key, wrapActions(file, each, [...path, key])]),
      )
    const text = readText(file)
    const name = path.join('.')
    const fn = describeAt(name, file, lineAt(text, Math.max(0, text.indexOf(`${path[0]}:`))))
    tracer.declare({ kind: 'action', name, fn })
    return wrapFunction(value, (call, args) => {
      const invocation = tracer.openOperation({ kind: 'action', name, fn })
      return invocation.step(async () => {
        const result = await call(args)
        const error = isObject(result) ? result.error : undefined
        if ((statusOf(error) ?? 0) >= 500) invocation.fail(error)
        return result
      })
    })
  }

  function onModule(id: string): WrapExport | undefined {
    if (ALL_MIDDLEWARE.test(id)) return wrapRouting
    if (/^\0.*astro:actions$/.test(id)) return wrapDefineAction
    if (id.startsWith('\0') || id.includes('?') || isLibrary(id)) return undefined
    const file = resolve(id)
    if (id.includes('/pages/')) return wrapPage(file)
    if (ACTIONS_FILE.test(id))
      return (name, value) => (name === 'server' ? wrapActions(file, value, []) : value)
    if (file !== findMiddleware()) return undefined
    return (name, value) => (name === 'onRequest' ? wrapMiddleware(file, value) : value)
  }

  /** The dev server has loaded this module for itself, and it holds only data. */
  async function prepareRoutes(): Promise<void> {
    const runner = vite.environments.ssr?.runner
    // tsx gives a source map to any file whose text looks like a dynamic import, which slows the app's first error.
    const module = await tracer.runDetached(() => runner?.import.call(runner, 'virtual:astro:routes'))
    known = (module as { routes: { routeData: RouteData }[] }).routes.map(({ routeData }) => routeData)
  }

  function listRoutes(): Route[] {
    const middleware = findMiddleware()
    const chain = middleware ? [describeExport(middleware, 'onRequest')] : []
    return known
      .filter(({ origin, route }) => origin !== 'internal' && !/^\/(404|500)$/.test(route))
      .flatMap(({ route, component, type }) => {
        const file = resolve(root, component)
        const pattern = toPattern(base, route)
        if (type === 'page') return [toRoute('GET', pattern, describeAt(basename(file), file), chain)]
        const methods = ENDPOINT_EXPORTS.filter((method) => readSource(file).exports.has(method))
        return methods.map((method) => toRoute(method, pattern, describeExport(file, method), chain))
      })
  }

  const common = attachVite(vite, tracer, { onModule })
  return {
    name: 'astro',
    ...common,
    listRoutes,
    prepareRoutes,
    // The routes are needed to name a request that never reaches the app's middleware.
    onRequest: () => known.length === 0 && prepareRoutes().catch(() => {}),
    detach: disposeAll(
      common.detach,
      // Astro calls this for every error that it shows, also once the page has begun to stream.
      patchMethod(vite, 'ssrFixStacktrace', (fix) => (error) => {
        requests.fail(error)
        fix.call(vite, error)
      }),
    ),
  }
}

export const astroOn = (vite: ViteServer): FrameworkDefinition => ({
  statusOf,
  attach: (requests, context) => attach(vite, requests, context),
})
