import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import { bySymbol } from './values'

/** Returns undefined for a simulated request, such as one from a serverless adapter or `inject()`. */
export const serverOf = (req: IncomingMessage): Server | undefined =>
  (req.socket as { server?: Server } | undefined)?.server

/**
 * Calls `listener` when the response is over, possibly twice. Only a real server emits `close`; a simulated
 * response may emit only `finish`.
 */
export function onResponseClose(
  req: IncomingMessage,
  res: ServerResponse,
  listener: (finished?: true) => void,
): void {
  res.on('close', listener)
  // This runs before a serverless adapter's listener, which may emit `close` before the response counts as
  // ended.
  if (!serverOf(req)) res.prependListener('finish', () => listener(true))
}

/**
 * Finds a request's response. Express stores it on the request, and Node on the HTTP/1 socket or HTTP/2
 * stream.
 */
export function responseTo(req: object): ServerResponse | undefined {
  const { res, stream, socket } = req as { res?: object; stream?: object; socket?: { _httpMessage?: object } }
  const found = (res ?? (stream ? bySymbol(stream, 'response') : socket?._httpMessage)) as
    ServerResponse | undefined
  return found?.req === req ? found : undefined
}
