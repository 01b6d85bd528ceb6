import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import { bySymbol } from './values'

/** Absent for a request that was made up, as by a serverless adapter or `inject()`. */
export const serverOf = (req: IncomingMessage): Server | undefined =>
  (req.socket as { server?: Server } | undefined)?.server

/** Only a server closes its responses; one that was made up may merely finish. `listener` may run twice. */
export function onResponseClose(
  req: IncomingMessage,
  res: ServerResponse,
  listener: (finished?: true) => void,
): void {
  res.on('close', listener)
  // Ahead of an adapter's own listener, which may emit `close` before the response counts as ended.
  if (!serverOf(req)) res.prependListener('finish', () => listener(true))
}

/** Express keeps it on the request. Node keeps it on an HTTP/1 socket or an HTTP/2 stream. */
export function responseTo(req: object): ServerResponse | undefined {
  const { res, stream, socket } = req as { res?: object; stream?: object; socket?: { _httpMessage?: object } }
  const found = (res ?? (stream ? bySymbol(stream, 'response') : socket?._httpMessage)) as
    ServerResponse | undefined
  return found?.req === req ? found : undefined
}
