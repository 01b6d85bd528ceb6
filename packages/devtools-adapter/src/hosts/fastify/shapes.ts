import type { IncomingMessage } from 'node:http'
import type { Server } from 'node:net'
import { bySymbol } from '../../util/values'

// Holds for Fastify 4 and 5.

export const PHASES = ['onRequest', 'preParsing', 'preValidation', 'preHandler'] as const

type Hooks = Record<(typeof PHASES)[number] | 'onRoute' | 'onError', object[]>

export interface RouteOptions extends Partial<Record<(typeof PHASES)[number], object | object[]>> {
  method: string | string[]
  url: string
  prefix: string
  routePath: string
  handler: object
  onSend?: object | object[]
  /** Absent in Fastify 4 and early versions of 5. */
  isGeneratedHeadRoute?: boolean
}

export interface Request {
  /** `rewriteUrl` sets `originalUrl`, and Node sets `upgrade`. */
  raw: IncomingMessage & { originalUrl?: string; upgrade?: boolean }
  routeOptions?: { url?: string }
  [context: symbol]: { config?: { url?: string } } | undefined
}

export interface Fastify {
  server: Server
  /** From version 5. */
  supportedMethods?: string[]
  printRoutes(): string
}

export const hooksOf = (scope: object): Hooks | undefined =>
  bySymbol(scope, 'fastify.hooks') as Hooks | undefined
export const withDescendants = (scope: object): object[] => [
  scope,
  ...((bySymbol(scope, 'fastify.children') as object[] | undefined) ?? []).flatMap(withDescendants),
]

/** A plugin's instance inherits from its parent's. Only the root's hooks see a request that no route takes. */
export function rootOf(scope: Fastify): Fastify {
  const parent = Object.getPrototypeOf(scope) as Fastify | null
  return parent && hooksOf(parent) ? rootOf(parent) : scope
}
