import type { IncomingMessage } from 'node:http'
import type { Server } from 'node:net'
import { bySymbol, symbolOf } from '../../util/values'

// These shapes hold for Fastify 4 and 5.

/** This marks Kickscope's hooks. Those of an adapter that has been shut down stay in Fastify's lists. */
export const OWN_HOOK = Symbol.for('kickscope.hook')

export const PHASES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const

type Hooks = Record<(typeof PHASES)[number] | 'onRoute' | 'onError', object[]> & {
  /** This exists from version 4.23. */
  onListen?: object[]
}

export interface RouteOptions extends Partial<Record<(typeof PHASES)[number], object | object[]>> {
  method: string | string[]
  url: string
  prefix: string
  routePath: string
  handler: object
  onSend?: object | object[]
  /** This is absent in Fastify 4 and early versions of 5. */
  isGeneratedHeadRoute?: boolean
}

export interface Request {
  /** `rewriteUrl` sets `originalUrl`, and Node sets `upgrade`. */
  raw: IncomingMessage & { originalUrl?: string; upgrade?: boolean }
  routeOptions?: { url?: string }
  [context: symbol]: unknown
}

/** This is a route as Fastify has compiled it, with its own lists of bound hooks. */
export interface Context extends Partial<Record<(typeof PHASES)[number], object[] | null>> {
  config?: { url?: string }
  handler?: object
}

export type ContextOf = (request: Request) => Context | undefined

/** Each copy of Fastify has its own symbol. */
export function createContextReader(): ContextOf {
  let key: symbol | undefined
  return (request) =>
    request[(key ??= symbolOf(request, 'fastify.context') ?? Symbol())] as Context | undefined
}

export interface Fastify {
  server: Server
  /** The stand-in for a missing logger has no level. */
  log: { level?: string }
  /** This exists from version 5. */
  supportedMethods?: string[]
  printRoutes(): string
}

export const hooksOf = (scope: object): Hooks | undefined =>
  bySymbol(scope, 'fastify.hooks') as Hooks | undefined
export const withDescendants = (scope: object): object[] => [
  scope,
  ...((bySymbol(scope, 'fastify.children') as object[] | undefined) ?? []).flatMap(withDescendants),
]

/**
 * A plugin's instance inherits from its parent's. Only the root's hooks see a request that matches no route.
 */
export function rootOf(scope: Fastify): Fastify {
  const parent = Object.getPrototypeOf(scope) as Fastify | null
  return parent && hooksOf(parent) ? rootOf(parent) : scope
}
