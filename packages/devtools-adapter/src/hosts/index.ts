import { requestListeners } from '../reflection/listeners'
import { describeValue } from '../util/values'
import * as express from './express'
import * as fastify from './fastify'
import * as hapi from './hapi'
import * as hono from './hono'
import { FoundApp, type HostDefinition } from '../contracts/host'
import * as koa from './koa'
import * as nestjs from './nestjs'
import { attachServer, isHttpServer } from './node-http'
import { isExpress, isFastify, isHapi, isHono, isKoa, isNestJs, isRikta } from './recognize'
import * as rikta from './rikta'

const define = (
  label: string,
  recognizes: HostDefinition['recognizes'],
  load: () => HostDefinition['attach'],
): HostDefinition => ({ label, recognizes, attach: (app, context) => load()(app, context) })

/** NestJS comes first, since its app forwards property reads to the underlying platform. */
const HOSTS: HostDefinition[] = [
  define('a NestJS app', isNestJs, () => nestjs.attach),
  define('an Express 4 or 5 app', isExpress, () => express.attachExpress),
  define('a Fastify instance', isFastify, () => fastify.attach),
  define('a Koa app', isKoa, () => koa.attach),
  define('a Hono app', isHono, () => hono.attach),
  define('a hapi server', isHapi, () => hapi.attach),
  define('a Rikta app', isRikta, () => rikta.attach),
  define('a node:http server', isHttpServer, () => attachServer),
]

export function findHost(app: unknown): { host: Pick<HostDefinition, 'attach'>; target: unknown } {
  if (app instanceof FoundApp) return { host: app, target: app }
  // Given an Express app's server, Kickscope attaches to the app, which knows the routes.
  const target = (isHttpServer(app) && requestListeners(app).find(isExpress)) || app
  const host = HOSTS.find((candidate) => candidate.recognizes(target))
  if (host) return { host, target }
  throw new TypeError(
    `Kickscope: attach() takes one of: ${HOSTS.map(({ label }) => label).join(', ')}. It got ${describeValue(app)}. ` +
      'In KickJS, pass the adapter to bootstrap({ adapters }) instead.',
  )
}
