// These shapes hold for Next.js 15 and 16.
import type { IncomingMessage } from 'node:http'

export interface Project {
  dir: string
  nextConfig: {
    basePath?: string
    distDir?: string
    pageExtensions?: string[]
    serverExternalPackages?: string[]
  }
}

/** Next.js passes on either Node's request or a wrapper around it. */
export type Request = IncomingMessage | { originalRequest: IncomingMessage }

export interface NextServer extends Project {
  bundlerService?: { bundler?: { hotReloader?: { ensurePage(options: unknown): Promise<unknown> } } }
  getRequestHandler(): unknown
  findPageComponents(options: unknown): Promise<unknown>
  renderToResponseWithComponents(
    context: { req: Request; pathname: string },
    ...rest: unknown[]
  ): Promise<unknown>
  runApi(
    req: Request,
    res: unknown,
    query: unknown,
    match: { definition: { pathname: string } },
  ): Promise<unknown>
  runEdgeFunction(params: { req: Request; match?: { definition: { pathname: string } } }): Promise<unknown>
  runMiddleware(params: { request: Request }): Promise<{ response?: Response }>
  instrumentationOnRequestError(error: unknown, req: Request, ...rest: unknown[]): Promise<void>
}

export interface ActionStore {
  isAction?: boolean
}

export interface Storage<Store> {
  run(store: Store, work: (...args: unknown[]) => unknown, ...args: unknown[]): unknown
}

/** This is an entry of `server-reference-manifest.json`. */
export interface ActionEntry {
  exportedName?: string
  filename?: string
}

export const nodeRequestOf = (req: Request): IncomingMessage =>
  'originalRequest' in req ? req.originalRequest : req
