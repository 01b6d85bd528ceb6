// This host holds for AdonisJS 6.20 and 7, whose HTTP server has tracing channels.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { IncomingMessage } from 'node:http'
import { basename, join } from 'node:path'
import type { HostContext } from '../../contracts/host'
import { chainOf, definedBy, Described, handledBy, type Route } from '../../reflection/defined-by'
import { disposeAll, type Dispose } from '../../util/dispose'
import { isProduction } from '../../util/environment'
import { memoByObject } from '../../util/lazy'
import { findProject, readManifest } from '../../util/project'
import { functionName, isObject, textOf } from '../../util/values'
import type { Framework, FrameworkDefinition } from '../full-stack/host'
import type { Requests } from '../full-stack/requests'
import { describeAt, findScript, isFileIn, lineAt, readSource, readText } from '../full-stack/source-files'
import { createHotCode, locateByFormatter } from '../full-stack/source-maps'
import { watchLucid } from './lucid'

/** A controller or a middleware class is imported at its first request, by the function in `reference`. */
interface Binding {
  name?: string
  method?: string
  reference?: unknown
}

interface AdonisRoute {
  pattern: string
  methods: string[]
  handler: Binding
  middleware: { all(): Iterable<Binding> }
}

interface AdonisServer {
  getRouter(): { toJSON(): Record<string, AdonisRoute[]> }
  getMiddlewareList?(): Binding[]
}

interface Message {
  ctx?: { route?: AdonisRoute; request: { request: IncomingMessage } }
  route?: AdonisRoute
  middleware?: Binding
  error?: unknown
}

const statusOf = (thrown: unknown): number | undefined =>
  isObject(thrown) && typeof thrown.status === 'number' ? thrown.status : undefined

const pascalCase = (file: string): string =>
  basename(file)
    .replace(/\..*/, '')
    .replace(/(?:^|[_-])(\w)/g, (_all, letter: string) => letter.toUpperCase())

function attach(server: AdonisServer, requests: Requests, { tracer }: HostContext): Framework {
  const { folder } = findProject()
  const lucid = watchLucid(tracer)
  const isDev = !isProduction()

  /** Finds the source of an import such as `#controllers/posts_controller`, through `imports` in package.json. */
  function findFile(specifier: string): string | undefined {
    for (const [alias, target] of Object.entries(readManifest(folder).imports ?? {})) {
      const [start = '', end = ''] = alias.split('*')
      if (typeof target !== 'string' || !specifier.startsWith(start) || !specifier.endsWith(end)) continue
      return findScript(join(folder, target.replace('*', specifier.slice(start.length)).replace(/\.js$/, '')))
    }
    return undefined
  }

  function describe(binding: Binding): object {
    if (typeof binding === 'function') return binding
    const { reference, method = 'handle' } = binding
    const target: unknown = Array.isArray(reference) ? reference[0] : reference
    const own: unknown = isObject(target) && isObject(target.prototype) && target.prototype[method]
    if (isObject(own)) return own
    const specifier =
      typeof target === 'string'
        ? target.replace(/\.\w+$/, '')
        : /import\(\s*['"]([^'"]+)/.exec(textOf(target))?.[1]
    const owner = specifier ? pascalCase(specifier) : functionName(binding)
    const name = method === 'handle' ? owner : `${owner}.${method}`
    const file = specifier && findFile(specifier)
    if (!file) return new Described(name)
    const text = readText(file)
    const at = text.search(
      new RegExp(String.raw`^[ \t]*(?:(?:public|async) )*${method.replace(/\W/g, '')}\s*[(<]`, 'm'),
    )
    return describeAt(name, file, at === -1 ? readSource(file).exports.get('default') : lineAt(text, at))
  }
  /** Listing the routes brings the lines of these up to date. */
  const described = memoByObject(describe)

  function listRoutes(): Route[] {
    const steps = new Map<Binding, object>()
    function toStep(binding: Binding): object {
      const fn = steps.get(binding) ?? describe(binding)
      steps.set(binding, fn)
      return fn instanceof Described ? { name: fn.name, fn } : fn
    }
    const shared = server.getMiddlewareList?.() ?? []
    return Object.values(server.getRouter().toJSON())
      .flat()
      .flatMap(({ pattern, methods, handler, middleware }) => {
        const fn = describe(handler)
        const [controller = '', method] = fn instanceof Described ? fn.name.split('.') : []
        const row = {
          path: pattern,
          ...(fn instanceof Described
            ? { controller, handler: method ?? 'handle', ...definedBy(fn) }
            : handledBy(fn)),
          ...chainOf([...shared, ...middleware.all()].map(toStep)),
        }
        return methods
          .filter((each) => each !== 'HEAD' || !methods.includes('GET'))
          .map((each) => ({ ...row, method: each }))
      })
  }

  function on(event: string, listener: (message: Message, req: IncomingMessage) => void): Dispose {
    const name = `tracing:adonisjs.http.${event}`
    const onMessage = tracer.safely((message: unknown) => {
      const req = tracer.currentRequest()
      if (req) listener(message as Message, req)
    })
    subscribe(name, onMessage)
    return () => unsubscribe(name, onMessage)
  }

  function startStep(req: IncomingMessage, kind: 'middleware' | 'handler', binding: Binding): void {
    const fn = described(binding)
    const progress = requests.progressOf(req)
    if (progress) progress.middleware = kind === 'middleware' ? fn : undefined
    tracer.startStep(req, kind, fn)
  }

  // The channels' messages do not have the request.
  tracer.followRequests()
  return {
    name: 'adonisjs',
    hotCode: isDev ? { ...createHotCode(locateByFormatter), currentSite: lucid.currentSite } : undefined,
    listRoutes,
    isAsset: (path) =>
      isDev &&
      (/^\/(@(vite|fs|id|react-refresh)\b|node_modules\/)/.test(path) ||
        isFileIn([join(folder, 'public'), folder], path)),
    detach: disposeAll(
      lucid.stop,
      on('middleware:start', ({ middleware }, req) => startStep(req, 'middleware', middleware!)),
      on('route.handler:start', ({ route }, req) => {
        requests.setRoute(route!.pattern, req)
        startStep(req, 'handler', route!.handler)
      }),
      on('middleware:error', ({ error }, req) => tracer.noteError(req, error)),
      on('route.handler:error', ({ error }, req) => tracer.noteError(req, error)),
    ),
  }
}

export const adonisOn = (server: object): FrameworkDefinition => ({
  statusOf,
  attach: (requests, context) => attach(server as AdonisServer, requests, context),
})
