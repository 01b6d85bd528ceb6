import type { IncomingMessage, ServerResponse } from 'node:http'
import { ParameterError } from '@kickscope/kit/parameters'
import { CONTRIBUTED_HEADER, INSTANCE_HEADER } from '@kickscope/kit/local'
import { PIN_HEADER } from '@kickscope/kit/protocol'
import type { Endpoint } from '../contracts/feature'
import type { Serve } from '../contracts/host'
import type { Identity } from '../contracts/identity'
import type { Log } from '../util/log'
import type { Settings } from '../contracts/settings'
import { isUnder } from '../util/url'
import { messageOf } from '../util/values'
import { createGuard } from './access/guard'
import { isDashboardPath, serveDashboard } from './dashboard'
import { HttpError, sendError } from './respond'
import type { Servers } from './servers'
import { findEndpoint } from './endpoint-table'

interface HandlerOptions {
  settings: Pick<Settings, 'basePath' | 'requireToken' | 'allowedHosts' | 'authorize'>
  identity: Identity
  endpoints: Endpoint[]
  /** Returns the endpoints of the dashboard that another process has under `/processes/<run>`. */
  endpointsOfRun(run: string): Endpoint[]
  servers: Servers
  log: Log
}

const OTHER_PROCESS = /^\/processes\/([\da-f]{6})(?=[/?]|$)/

function requireMethod(req: IncomingMessage, res: ServerResponse, method: 'GET' | 'POST'): void {
  if (req.method === method || (req.method === 'HEAD' && method === 'GET')) return
  res.setHeader('allow', method === 'GET' ? 'GET, HEAD' : method)
  throw new HttpError(405, `Use ${method} for this endpoint.`)
}

/**
 * Rejects a request that is pinned to another instance. It closes the connection too, because a cluster
 * balances connections and not requests.
 */
function requireInstance(req: IncomingMessage, res: ServerResponse, { instance }: Identity): void {
  const pinned = req.headers[PIN_HEADER]
  if (pinned === undefined || instance().startsWith(String(pinned))) return
  res.shouldKeepAlive = false
  throw new HttpError(409, `This is another instance than ${PIN_HEADER} names. Try again, or leave it out.`)
}

export function createHandler(options: HandlerOptions): Serve {
  const { settings, identity, servers, log } = options
  const { basePath } = settings
  const guard = createGuard({ settings, token: identity.token, log })

  async function handle(req: IncomingMessage, res: ServerResponse, relativeUrl: string): Promise<void> {
    if (servers.isClosing(req)) {
      // A dashboard that polls on this connection would stop the server from closing.
      res.shouldKeepAlive = false
      throw new HttpError(503, 'The app is shutting down. Try again when it is back.')
    }
    if (CONTRIBUTED_HEADER in req.headers)
      throw new HttpError(403, "A contributed page cannot read Kickscope's data.")
    const queryAt = relativeUrl.includes('?') ? relativeUrl.indexOf('?') : relativeUrl.length
    const [prefix = '', run] = OTHER_PROCESS.exec(relativeUrl) ?? []
    const path = relativeUrl.slice(prefix.length, queryAt)
    const query = new URLSearchParams(relativeUrl.slice(queryAt))
    if (isDashboardPath(path)) {
      requireMethod(req, res, 'GET')
      if (req.method === 'HEAD') res.setHeader(INSTANCE_HEADER, identity.instance())
      return serveDashboard(req, res, basePath + prefix, path)
    }

    const endpoints = run ? options.endpointsOfRun(run) : options.endpoints
    const { endpoint, params } = findEndpoint(endpoints, path)
    const request = { req, res, params, query }
    const decision = await guard(req, query, endpoint?.alwaysNeedsToken)
    if (!decision.granted) {
      if (!endpoint?.handleUnauthenticated || decision.wrongToken) {
        const reason = decision.tokenHelps ? '' : ', error="insufficient_scope"'
        res.setHeader('www-authenticate', `Bearer realm="Kickscope"${reason}`)
        throw new HttpError(401, decision.message)
      }
      requireMethod(req, res, endpoint.method)
      return endpoint.handleUnauthenticated(request)
    }

    if (!endpoint)
      throw new HttpError(
        404,
        `No such endpoint. Use one of: ${endpoints.map((each) => each.path).join(', ')}.`,
      )
    requireMethod(req, res, endpoint.method)
    if (!run) requireInstance(req, res, identity)
    await endpoint.handle(request)
  }

  function sendFailure(res: ServerResponse, thrown: unknown): void {
    const error = thrown instanceof ParameterError ? new HttpError(400, thrown.message) : thrown
    if (!(error instanceof HttpError)) log.failure('An endpoint failed', error)
    if (res.headersSent) res.destroy()
    else if (error instanceof HttpError) sendError(res, error.status, error.message)
    else sendError(res, 500, "Kickscope failed to answer. The app's log has the cause.")
  }

  return (req, res) => {
    const url = req.url ?? ''
    if (!isUnder(basePath, url)) return false
    servers.hold(req, res)
    handle(req, res, url.slice(basePath.length))
      .catch((error: unknown) => sendFailure(res, error))
      .catch((error: unknown) => log.failure('A response could not be written', messageOf(error)))
    return true
  }
}
