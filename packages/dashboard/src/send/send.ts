import type { Client } from '@kickscope/kit'
import { appUrl } from '@kickscope/kit/format'
import { blanksOf, isBrowserControlled, MARK_HEADER, type Draft } from './draft'

const MAX_POLLS = 8
const POLL_INTERVAL_MS = 150
/** At most this many new matching requests are opened to check for the marker header. */
const MAX_CANDIDATES = 20

function toRequest(baseUrl: string, draft: Draft, mark: string): Request {
  const url = new URL(appUrl(baseUrl, draft.path.trim()))
  const method = draft.method.trim().toUpperCase()
  if (blanksOf({ ...draft, isPattern: false }).length > 0)
    throw new Error('[REDACTED] stands for a masked value. Type the real one, or remove that part.')
  // The browser would attach the token's cookie to a request for these paths.
  if (`${url.origin}${url.pathname}/`.startsWith(`${baseUrl}/`))
    throw new Error("That path is Kickscope's own. Send is for the app's routes.")
  if (draft.body && ['GET', 'HEAD'].includes(method))
    throw new Error(`A browser sends no body with ${method}. Empty it, or use another method.`)
  for (const [name] of draft.headers) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
      throw new Error(`"${name}" is not a valid header name. Write one "name: value" on each line.`)
    if (isBrowserControlled(name))
      throw new Error(`A page cannot set ${name}. Remove it, or use Copy as curl.`)
  }
  return new Request(url, {
    method,
    headers: [...draft.headers, [MARK_HEADER, mark]],
    body: draft.body || undefined,
    // A redirect is the route's response, and following it could lead to another origin.
    redirect: 'manual',
    cache: 'no-store',
  })
}

/** The request bypasses `client`, which would add the token. The result is the id of the stored request. */
export async function send(
  client: Client,
  baseUrl: string,
  draft: Draft,
  signal: AbortSignal,
): Promise<string> {
  const mark = Math.random().toString(36).slice(2)
  const request = toRequest(baseUrl, draft, mark)
  const seen = new Set((await client.get('/requests')).requests.map(({ id }) => id))
  const response = await fetch(request, { signal })
  // An event stream never ends by itself, and a request is stored only when it ends.
  if (response.headers.get('content-type')?.includes('event-stream')) await response.body?.cancel()
  else await response.body?.pipeTo(new WritableStream())

  const sentPath = new URL(request.url).pathname
  const unrecorded: string[] = []
  for (let poll = 0; poll < MAX_POLLS && !signal.aborted; poll++) {
    const fresh = (await client.get('/requests')).requests.filter(
      ({ id, method, url }) =>
        !seen.has(id) &&
        method === request.method &&
        (url.includes('[REDACTED]') || sentPath.endsWith(url.split('?')[0]!)),
    )
    for (const { id } of fresh.slice(0, MAX_CANDIDATES)) {
      seen.add(id)
      const { requestHeaders } = await client.request(id).catch(() => ({ requestHeaders: {} }))
      if (!requestHeaders) unrecorded.push(id)
      else if (Object.values(requestHeaders).includes(mark)) return id
    }
    if (unrecorded.length === 1) return unrecorded[0]!
    await new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL_MS))
  }
  throw new Error(
    `The app answered ${response.status || 'with a redirect'}, but the request was not found in the list. Another instance may have served it, the route may be ignored, or recording is off and similar requests arrived with it.`,
  )
}
