import type { Client, RequestSummary } from '@kickscope/kit'
import type { Draft } from './draft'
import { toRequest } from './request'

const MAX_POLLS = 8
const POLL_INTERVAL_MS = 150
/** A request that takes longer than this is opened while it still runs. */
const SLOW_MS = 1000
/** At most this many new matching requests are opened to check for the marker header. */
const MAX_CANDIDATES = 20

type Listed = Pick<RequestSummary, 'id' | 'method' | 'url'>

const sleep = (ms: number): Promise<undefined> => new Promise((resolve) => setTimeout(resolve, ms))

/** The returned function looks for the sent request in a list, and ignores all that were `known` before. */
function createFinder(
  client: Client,
  request: Request,
  mark: string,
  known: Listed[],
): (listed: Listed[]) => Promise<string | undefined> {
  const seen = new Set(known.map(({ id }) => id))
  const sentPath = new URL(request.url).pathname
  const unrecorded: string[] = []
  return async (listed) => {
    const candidates = listed.filter(
      ({ id, method, url }) =>
        !seen.has(id) &&
        method === request.method &&
        (url.includes('[REDACTED]') || sentPath.endsWith(url.split('?')[0]!)),
    )
    for (const { id } of candidates.slice(0, MAX_CANDIDATES)) {
      seen.add(id)
      const { requestHeaders } = await client.activity(id).catch(() => ({ requestHeaders: {} }))
      if (!requestHeaders) unrecorded.push(id)
      else if (Object.values(requestHeaders).includes(mark)) return id
    }
    return unrecorded.length === 1 ? unrecorded[0] : undefined
  }
}

async function fetchToEnd(request: Request, signal: AbortSignal): Promise<Response> {
  const response = await fetch(request, { signal })
  // An event stream never ends by itself, and would hold one of the browser's few connections.
  if (response.headers.get('content-type')?.includes('event-stream')) await response.body?.cancel()
  else await response.body?.pipeTo(new WritableStream())
  return response
}

/** The request bypasses `client`, which would add the token. The result is its id in the list of requests. */
export async function send(
  client: Client,
  baseUrl: string,
  draft: Draft,
  signal: AbortSignal,
): Promise<string> {
  const mark = Math.random().toString(36).slice(2)
  const request = toRequest(baseUrl, draft, mark)
  const ended = async (): Promise<Listed[]> => (await client.get('/requests')).requests
  const running = async (): Promise<Listed[]> => (await client.running()).requests
  const find = createFinder(client, request, mark, [...(await running()), ...(await ended())])

  const sending = fetchToEnd(request, signal)
  let response: Response | undefined
  while (!response) {
    response = await Promise.race([sending, sleep(SLOW_MS)])
    // A request that blocks the event loop also delays the list, which is no reason to give up.
    const id = response ? undefined : await running().then(find, () => undefined)
    if (id) return id
  }
  for (let poll = 0; poll < MAX_POLLS && !signal.aborted; poll++) {
    const id = await find(await ended())
    if (id) return id
    await sleep(POLL_INTERVAL_MS)
  }
  throw new Error(
    `The app answered ${response.status || 'with a redirect'}, but the request was not found in the list. Another instance may have served it, the route may be ignored, or recording is off and similar requests arrived with it.`,
  )
}
