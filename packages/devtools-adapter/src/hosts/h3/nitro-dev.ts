// This file connects the worker of Nitro's or Nuxt's dev server to its main thread.
import type { IncomingMessage } from 'node:http'
import { createRequire } from 'node:module'
import type { Server } from 'node:net'
import { basename, join } from 'node:path'
import { CALLER_HEADER, openDevChannel, type DevProxy, type Page } from '../../contracts/dev-proxy'
import type { HostContext } from '../../contracts/host'
import type { Tracer } from '../../core/tracer'
import { Described, type Route } from '../../reflection/defined-by'
import { createScript, pathOf } from '../../reflection/locations/script'
import { attempt } from '../../util/async'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { toRoute } from '../full-stack/host'
import { toPattern } from '../full-stack/patterns'
import { runCompile } from '../full-stack/wrap'
import { describeAt } from '../full-stack/source-files'
import { locateByFormatter, type Locate } from '../full-stack/source-maps'

const PAGES_TIMEOUT_MS = 1000

export interface NitroDev {
  pages(): Route[]
  /** Asks the main thread for Nuxt's pages, which change without a new worker. */
  refreshPages(): Promise<void>
  /** Gives a request that the main thread has forwarded the address of its real caller. */
  restoreCaller(req: IncomingMessage): void
  stop: Dispose
}

/** Nuxt writes a parameter as `:id()`. */
const toPageRoute = ({ path, file }: Page): Route =>
  toRoute(
    'GET',
    toPattern(path.replaceAll('()', '')),
    file ? describeAt(basename(file), file) : new Described('page'),
  )

/** Nuxt compiles its pages on demand, and runs them with vite-node 5 or 6. Plain Nitro has no such package. */
function watchCompiling(tracer: Tracer): Dispose {
  try {
    const folder = ['nuxt', '@nuxt/vite-builder'].reduce(
      (from, name) => createRequire(from).resolve(`${name}/package.json`),
      join(process.cwd(), 'index.js'),
    )
    const { ViteNodeRunner } = createRequire(folder)('vite-node/client') as {
      ViteNodeRunner: { prototype: Record<'directRequest', (...args: unknown[]) => Promise<unknown>> }
    }
    return patchMethod(
      ViteNodeRunner.prototype,
      'directRequest',
      (request) =>
        function (this: unknown, ...args) {
          return runCompile(tracer, () => request.apply(this, args))
        },
    )
  } catch {
    return () => {}
  }
}

/** Nitro bundles the server's code into the worker's entry. Nuxt's pages are mapped by its formatter of stacks. */
export function createLocate(): Locate {
  const entry = process.argv[1] ?? ''
  const bundle = createScript(entry, `${basename(entry)}.map`)
  return (script, line, column, frame) =>
    pathOf(script) === entry
      ? (bundle.locate({ lineNumber: line - 1, columnNumber: column - 1 }) ?? null)
      : locateByFormatter(script, line, column, frame)
}

export function connectNitroDev(
  server: Server,
  { key }: DevProxy,
  { tracer, settings }: HostContext,
): NitroDev {
  let pages: Route[] = []
  let waiting: (() => void)[] = []

  const channel = openDevChannel((message) => {
    if (message.type === 'request') tracer.addDevRequest(message.request)
    if (message.type !== 'pages') return
    pages = message.pages.map(toPageRoute)
    for (const resolve of waiting) resolve()
    waiting = []
  })
  const address = server.address()!
  channel.send({
    type: 'listening',
    address:
      typeof address === 'string' ? { socketPath: address } : { host: address.address, port: address.port },
    basePath: settings.basePath,
  })
  channel.send({ type: 'list-pages' })

  return {
    pages: () => pages,
    async refreshPages() {
      channel.send({ type: 'list-pages' })
      await attempt(() => new Promise<void>((resolve) => waiting.push(resolve)), PAGES_TIMEOUT_MS)
    },
    restoreCaller({ headers, socket }) {
      const [given, caller] = String(headers[CALLER_HEADER]).split(' ')
      // Without the key, the socket is that of Nitro's proxy, and says nothing about the caller.
      Object.defineProperty(socket, 'remoteAddress', {
        value: given === key ? caller : undefined,
        configurable: true,
      })
    },
    stop: disposeAll(channel.close, watchCompiling(tracer)),
  }
}
