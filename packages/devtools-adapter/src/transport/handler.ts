import type { IncomingMessage, ServerResponse } from 'node:http'
import { ParameterError } from '@kickscope/kit/parameters'
import type { Serve } from '../contracts/host'
import { lazy } from '../util/lazy'
import { isUnder } from '../util/url'
import { messageOf } from '../util/values'
import { HttpError, sendError } from './respond'
import type { RouterOptions } from './router'
import * as routing from './router'

/** Takes the requests under `basePath` from the app, and answers each failure among them. */
export function createHandler(options: RouterOptions): Serve {
  const { settings, servers, log } = options
  const { basePath } = settings
  const router = lazy(() => routing.createRouter(options))
  // The router's file loads inside this promise, so a failure to load it is answered like any other.
  const handle = async (req: IncomingMessage, res: ServerResponse, relativeUrl: string): Promise<void> =>
    await router()(req, res, relativeUrl)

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
