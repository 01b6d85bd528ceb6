// This file runs in the main thread of Nitro's or Nuxt's dev server, which has no adapter of its own.
import { realpathSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { AddressInfo, Server } from 'node:net'
import {
  CALLER_HEADER,
  DEV_PROXY,
  openDevChannel,
  workerThreads,
  type DevProxy,
  type DevProxyMessage,
  type Page,
} from '../contracts/dev-proxy'
import { patchMethod } from '../util/patch'
import { clock } from '../util/timers'
import { isUnder, originOf } from '../util/url'

const COMMAND_LINE = /[\\/]node_modules[\\/](@nuxt[\\/]cli|nuxi|nuxt|nitropack)[\\/](bin|dist)[\\/]/
/** Vite and Nuxt answer these in the main thread. */
const OWN_PATH = /\/(_nuxt\/(?!builds\/)|__nuxt_(dev|devtools|vite_node)__)/

/** These fields hold for Nuxt 3 and 4. */
interface Nuxt {
  options: { app: { baseURL: string } }
  apps: { default?: { pages?: NestedPage[] } }
}
type NestedPage = Page & { children?: NestedPage[] }
type Worker = Extract<DevProxyMessage, { type: 'listening' }>

export function isDevProxy(): boolean {
  try {
    return COMMAND_LINE.test(realpathSync(process.argv[1] ?? '')) && workerThreads().isMainThread
  } catch {
    return false
  }
}

/** A child is listed ahead of its parent, because an index page has its parent's path. */
const flatten = (pages: NestedPage[], base: string, parent = base): Page[] =>
  pages.flatMap(({ path: own, file, children = [] }) => {
    const path = `${own.startsWith('/') ? base : parent}/${own}`
    return [...flatten(children, base, path), { path, file }]
  })

function listPages(): Page[] {
  const contexts = Reflect.get(globalThis, '__unctx__') as
    { get(name: string): { tryUse(): Nuxt | null } } | undefined
  const nuxt = contexts?.get('nuxt').tryUse()
  return nuxt ? flatten(nuxt.apps.default?.pages ?? [], nuxt.options.app.baseURL) : []
}

function forward(req: IncomingMessage, res: ServerResponse, { address }: Worker, key: string): void {
  // HTTP/2 has pseudo-headers, of which the guard reads only the host.
  const sent = Object.entries(req.headers).filter(([name]) => !name.startsWith(':'))
  const headers = {
    ...Object.fromEntries(sent),
    host: String(req.headers[':authority'] ?? req.headers.host ?? ''),
    [CALLER_HEADER]: `${key} ${req.socket.remoteAddress ?? ''}`,
  }
  const options = { ...address, agent: false, setHost: false, method: req.method, path: req.url, headers }
  const forwarded = process.getBuiltinModule('node:http').request(options, (answer) => {
    for (const name of ['connection', 'keep-alive', 'transfer-encoding']) delete answer.headers[name]
    res.writeHead(answer.statusCode ?? 502, answer.headers)
    answer.on('error', () => res.destroy()).pipe(res)
  })
  // While the app is rebuilt, the dashboard sees what it sees of any app that restarts.
  forwarded.on('error', () => res.destroy())
  res.on('close', () => forwarded.destroy())
  req.pipe(forwarded)
}

/** Returns a function that takes each server of this thread. The first one is the user's, and the others are Vite's. */
export function createDevProxy(safely: (work: () => void) => void): (server: Server) => void {
  const key = process.getBuiltinModule('node:crypto').randomBytes(16).toString('hex')
  let userServer: Server | undefined
  let origin = ''
  let worker: Worker | undefined

  const tellWorkers = (): void =>
    workerThreads().setEnvironmentData(DEV_PROXY, {
      origin,
      key,
      hasLink: worker !== undefined,
    } satisfies DevProxy)

  const channel = openDevChannel((message) =>
    safely(() => {
      if (message.type === 'list-pages') channel.send({ type: 'pages', pages: listPages() })
      if (message.type !== 'listening') return
      worker = message
      tellWorkers()
    }),
  )

  function take(req: IncomingMessage, res: ServerResponse): boolean {
    const { method = '', url = '' } = req
    if (worker && isUnder(worker.basePath, url)) {
      forward(req, res, worker, key)
      return true
    }
    if (!OWN_PATH.test(url)) return false
    const start = clock()
    res.once('close', () =>
      channel.send({
        type: 'request',
        request: { method, url, status: res.statusCode, durationMs: clock() - start },
      }),
    )
    return false
  }

  return (server) => {
    if (userServer?.listening || typeof server.address() === 'string') return
    userServer = server
    origin = originOf(server, server.address() as AddressInfo)
    tellWorkers()
    patchMethod(
      server as { emit(event: unknown, ...args: unknown[]): boolean },
      'emit',
      (emit) =>
        (event, ...args) => {
          let isTaken = false
          if (event === 'request')
            safely(() => (isTaken = take(args[0] as IncomingMessage, args[1] as ServerResponse)))
          return isTaken || emit.call(server, event, ...args)
        },
    )
  }
}
