import { requestListeners } from '../reflection/listeners'
import { describeValue } from '../util/values'
import { expressHost } from './express'
import { fastifyHost } from './fastify'
import { hapiHost } from './hapi'
import { honoHost } from './hono'
import type { HostDefinition } from '../contracts/host'
import { koaHost } from './koa'
import { nestHost } from './nestjs'
import { isHttpServer, nodeHttpHost } from './node-http'
import { riktaHost } from './rikta'

/** NestJS comes first, since its app forwards property reads to the underlying platform. */
const HOSTS: HostDefinition[] = [
  nestHost,
  expressHost,
  fastifyHost,
  koaHost,
  honoHost,
  hapiHost,
  riktaHost,
  nodeHttpHost,
]

export function findHost(app: unknown): { host: HostDefinition; target: unknown } {
  // Given an Express app's server, Kickscope attaches to the app, which knows the routes.
  const target = (isHttpServer(app) && requestListeners(app).find(expressHost.recognizes)) || app
  const host = HOSTS.find((candidate) => candidate.recognizes(target))
  if (host) return { host, target }
  throw new TypeError(
    `Kickscope: attach() takes one of: ${HOSTS.map(({ label }) => label).join(', ')}. It got ${describeValue(app)}. ` +
      'In KickJS, pass the adapter to bootstrap({ adapters }) instead.',
  )
}
