import type { EndEvent, Tap } from '../contracts/tap'
import { disposeAll } from '../util/dispose'
import { onChannel } from './channel'
import { callName } from './destination'

interface Message {
  request: { method: string; origin: unknown; path: string }
  response?: { statusCode: number }
  error?: unknown
}

/** Calls of `fetch`, and of undici itself. */
export const fetchTap: Tap = ({ current, safely }) => {
  const calls = new WeakMap<object, { end: EndEvent; status?: number }>()
  const on = (phase: string, listener: (message: Message) => void): (() => void) =>
    onChannel(`undici:request:${phase}`, safely(listener))

  function finish({ request, error }: Message): void {
    const call = calls.get(request)
    call?.end({ status: call.status, error })
  }

  return disposeAll(
    on('create', ({ request }) => {
      // A tunnel reports no end, and the call that goes through it is seen too.
      if (request.method === 'CONNECT') return
      const end = current()?.begin('http', callName(request.method, String(request.origin), request.path))
      if (end) calls.set(request, { end })
    }),
    on('headers', ({ request, response }) =>
      Object.assign(calls.get(request) ?? {}, { status: response?.statusCode }),
    ),
    on('trailers', finish),
    on('error', finish),
  )
}
