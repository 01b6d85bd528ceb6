import type { Client } from '@kickscope/kit'
import { appUrl } from '@kickscope/kit/format'
import { blanksOf, isBrowsers, MARK_HEADER, type Draft } from './draft'

const LOOKS = 8
const LOOK_EVERY_MS = 150
/** Of the new entries that fit, this many are opened to look for the mark. */
const MAX_CANDIDATES = 20

function toRequest(baseUrl: string, draft: Draft, mark: string): Request {
  const url = new URL(appUrl(baseUrl, draft.path.trim()))
  const method = draft.method.trim().toUpperCase()
  if (blanksOf({ ...draft, isPattern: false }).length > 0)
    throw new Error('A mask is no value. Type the real one, or remove that part.')
  // The token's cookie goes to these paths alone.
  if (`${url.origin}${url.pathname}/`.startsWith(`${baseUrl}/`))
    throw new Error("That path is Kickscope's own. Send is for the app's routes.")
  if (draft.body && ['GET', 'HEAD'].includes(method))
    throw new Error(`A browser sends no body with ${method}. Empty it, or use another method.`)
  for (const [name] of draft.headers) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
      throw new Error(`"${name}" is no header. Write one "name: value" a line.`)
    if (isBrowsers(name)) throw new Error(`A page cannot set ${name}. Remove it, or use Copy as curl.`)
  }
  return new Request(url, {
    method,
    headers: [...draft.headers, [MARK_HEADER, mark]],
    body: draft.body || undefined,
    // A redirect is the route's answer, and could lead to another origin.
    redirect: 'manual',
    cache: 'no-store',
  })
}

/** Sends it from the browser, not through `client`, which has the token. Resolves to the id of its entry. */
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
  // An event stream has no end, and an entry is kept only at its end.
  if (response.headers.get('content-type')?.includes('event-stream')) await response.body?.cancel()
  else await response.body?.pipeTo(new WritableStream())

  const sentPath = new URL(request.url).pathname
  const unrecorded: string[] = []
  for (let look = 0; look < LOOKS && !signal.aborted; look++) {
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
    await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS))
  }
  throw new Error(
    `The app answered ${response.status || 'with a redirect'}, but its entry was not found. Another instance may have served it, the route may be ignored, or recording is off among like requests.`,
  )
}
