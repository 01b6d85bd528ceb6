import type { IncomingMessage, ServerResponse } from 'node:http'
import { createGuard } from '../access/guard'
import type { Core } from '../core'
import type { Servers } from '../server/servers'
import type { Streams } from '../stream/streams'
import { messageOf } from '../util/values'
import { isDashboardPath, serveDashboard } from './dashboard'
import { Refusal, sendError, sendJson } from './respond'
import { ENDPOINTS, healthStatusCode } from './table'
import { INSTANCE_HEADER } from '@kickscope/kit/local'
import { PIN_HEADER } from '@kickscope/kit/protocol'

/** Answers a request under `basePath` and returns true; leaves any other alone. */
export type Serve = (req: IncomingMessage, res: ServerResponse) => boolean

function requireMethod(req: IncomingMessage, res: ServerResponse, method: 'GET' | 'POST'): void {
  if (req.method === method || (req.method === 'HEAD' && method === 'GET')) return
  res.setHeader('allow', method === 'GET' ? 'GET, HEAD' : method)
  throw new Refusal(405, `Use ${method} for this endpoint.`)
}

/** A cluster hands out connections, not requests, so the next try needs a new one. */
function requireInstance(req: IncomingMessage, res: ServerResponse, core: Core): void {
  const wanted = req.headers[PIN_HEADER]
  if (wanted === undefined || core.instance().startsWith(String(wanted))) return
  res.shouldKeepAlive = false
  throw new Refusal(409, `This is another instance than ${PIN_HEADER} names. Try again, or leave it out.`)
}

export function createHandler(options: { core: Core; streams: Streams; servers: Servers }): Serve {
  const { core, streams, servers } = options
  const { settings, log } = core
  const { basePath } = settings
  const guard = createGuard(core)

  async function handle(req: IncomingMessage, res: ServerResponse, rest: string): Promise<void> {
    if (servers.isClosing(req)) {
      // A dashboard that kept polling on this connection would keep the server from closing.
      res.shouldKeepAlive = false
      throw new Refusal(503, 'The app is shutting down. Try again when it is back.')
    }
    const queryAt = rest.includes('?') ? rest.indexOf('?') : rest.length
    const path = rest.slice(0, queryAt)
    const query = new URLSearchParams(rest.slice(queryAt))
    if (isDashboardPath(path)) {
      requireMethod(req, res, 'GET')
      if (req.method === 'HEAD') res.setHeader(INSTANCE_HEADER, core.instance())
      return serveDashboard(req, res, basePath, path)
    }

    const name = path.replace(/\/$/, '')
    const endpoint = ENDPOINTS.get(name.replace(/^\/requests\/[^/]+$/, '/requests/:id'))
    const verdict = await guard(req, query, endpoint?.alwaysNeedsToken)
    if (!verdict.granted) {
      if (name !== '/health' || !settings.publicHealth || verdict.wrongToken) {
        res.setHeader('www-authenticate', 'Bearer realm="Kickscope"')
        throw new Refusal(401, verdict.message)
      }
      requireMethod(req, res, 'GET')
      const health = await core.health.report()
      return sendJson(res, healthStatusCode(health), { status: health.status })
    }

    if (!endpoint)
      throw new Refusal(404, `No such endpoint. Use one of: ${[...ENDPOINTS.keys()].join(', ')}.`)
    requireMethod(req, res, endpoint.method)
    requireInstance(req, res, core)
    await endpoint.handle({ core, streams, req, res, path: name, query })
  }

  function answerFailure(res: ServerResponse, error: unknown): void {
    if (!(error instanceof Refusal)) log.failure('An endpoint failed', error)
    if (res.headersSent) res.destroy()
    else if (error instanceof Refusal) sendError(res, error.status, error.message)
    else sendError(res, 500, "Kickscope failed to answer. The app's log has the cause.")
  }

  return (req, res) => {
    const url = req.url ?? ''
    if (!url.startsWith(basePath)) return false
    const rest = url.slice(basePath.length)
    if (rest !== '' && rest[0] !== '/' && rest[0] !== '?') return false
    servers.hold(req, res)
    handle(req, res, rest)
      .catch((error: unknown) => answerFailure(res, error))
      .catch((error: unknown) => log.failure('A response could not be written', messageOf(error)))
    return true
  }
}
