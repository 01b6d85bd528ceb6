import { HTTP_CALL } from '../../core/kinds/http-call'
import type { Tracer } from '../../core/tracer'
import { isObject } from '../../util/values'
import { wrapFunction } from '../full-stack/wrap'

type FetchArgs = [input: Parameters<typeof fetch>[0], init?: RequestInit & { cache?: string }]

/**
 * Returns a function that wraps the `fetch` which Next.js has put in front of Node's, so that a call which its cache
 * answers is shown too. Next.js replaces that `fetch` at each hot reload, so the function is called before each render.
 */
export function createFetchWatcher(tracer: Tracer): () => void {
  const wrappers = new WeakSet<object>()

  const start = tracer.safely(([input, init]: FetchArgs) => {
    const request = isObject(input) && 'url' in input ? (input as Request) : undefined
    const path = request?.url ?? (input as string | URL).toString()
    const method = (init?.method ?? request?.method ?? 'GET').toUpperCase()
    // Only a GET is ever known to have a cache in front, unless the app asks for one.
    const mayBeCached = method === 'GET' || init?.cache === 'force-cache' || (init && 'next' in init)
    return mayBeCached && /^https?:/.test(path)
      ? tracer.start(HTTP_CALL, { method, origin: '', path })
      : undefined
  })

  function around(call: (args: FetchArgs) => unknown, args: FetchArgs): unknown {
    const span = tracer.isRecording() ? start(args) : undefined
    if (!span) return call(args)
    const response = tracer.run(span, () => call(args)) as Promise<Response>
    return response.then(
      (answer) => {
        tracer.endCached(span, { status: answer.status })
        return answer
      },
      (error: unknown) => {
        tracer.endCached(span, { error })
        throw error
      },
    )
  }

  return () => {
    if (!tracer.isRecording() || !('__nextPatched' in fetch) || wrappers.has(fetch)) return
    globalThis.fetch = wrapFunction(fetch, around)
    wrappers.add(fetch)
  }
}
