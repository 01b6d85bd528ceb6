import type { IncomingMessage, ServerResponse } from 'node:http'

// These shapes hold for Hono 4 on @hono/node-server 1 and 2.

export interface Context {
  /** `routeIndex` is the index, among the matches, of the last handler that ran. */
  req: { routeIndex: number }
  error?: unknown
}

export type Handler = ((context: Context, next: unknown) => unknown) & { __COMPOSED_HANDLER?: Handler }

export interface Route {
  method: string
  path: string
  handler: Handler
}

export type Match = [[Handler, Route], ...params: unknown[]]
export type MatchResult = [Match[], ...stash: unknown[]]

export interface Router {
  name: string
  add(...args: unknown[]): void
  match(method: string, path: string): MatchResult
}

export interface Bindings {
  incoming?: IncomingMessage
  outgoing?: ServerResponse
}

export interface Hono {
  routes: Route[]
  router: Router
  fetch: unknown
  getPath(request: unknown, options?: { env?: Bindings }): string
}

/** Hono wraps the handlers of a sub-app that has its own error handler. */
export const unwrap = (handler: Handler): Handler =>
  handler.__COMPOSED_HANDLER ? unwrap(handler.__COMPOSED_HANDLER) : handler

/** `use` and `all` are stored alike. As in Hono itself, a function with `next` counts as middleware. */
export const isRoute = ({ method, handler }: Route): boolean => method !== 'ALL' || unwrap(handler).length < 2
