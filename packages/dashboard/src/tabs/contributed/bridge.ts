import { ClientError, type TabView } from '@kickscope/kit'
import { appUrl } from '@kickscope/kit/format'
import { CONTRIBUTED_HEADER } from '@kickscope/kit/local'

interface PageRequest {
  url: string
  method?: string
  headers?: [string, string][]
  body?: ArrayBuffer
}

/** The page sends this when the user clicks one of its links. */
interface LinkClick {
  link: string
  newTab: boolean
}

function isAppRoute(baseUrl: string, { origin, pathname }: URL): boolean {
  return origin === location.origin && !`${origin}${pathname}/`.startsWith(`${baseUrl}/`)
}

/** A contributed page may fetch the app's own paths. It never gets the token or Kickscope's endpoints. */
async function fetchForPage(
  baseUrl: string,
  { url, method, headers = [], body }: PageRequest,
): Promise<Response> {
  const target = new URL(url, baseUrl)
  if (!isAppRoute(baseUrl, target)) throw new Error("A contributed page can fetch only the app's own routes.")
  // The server refuses this header, which also covers a redirect or a rewrite that leads to Kickscope.
  return fetch(target, {
    method,
    body,
    mode: 'same-origin',
    headers: [...headers, [CONTRIBUTED_HEADER, '1']],
  })
}

/** A page of another origin has no `html`, because its frame loads it directly. */
export async function loadPage(
  baseUrl: string,
  view: Exclude<TabView, { type: 'launch' }>,
): Promise<{ url: string; html?: string }> {
  const root = appUrl(baseUrl, '/')
  if (view.type === 'html') return { url: root, html: view.html }
  const { href, origin, hash } = new URL(
    /^\/(?!\/)/.test(view.src) ? appUrl(baseUrl, view.src) : view.src,
    root,
  )
  if (origin !== location.origin) return { url: href }
  const response = await fetchForPage(baseUrl, { url: href }).catch((error: unknown) => {
    // `fetch` reports a network failure as a TypeError, and the store retries only what is unreachable.
    throw error instanceof TypeError ? new ClientError('unreachable', `No answer from ${view.src}.`) : error
  })
  if (!response.ok) throw new Error(`${view.src} answered ${response.status}.`)
  return { url: response.url + hash, html: await response.text() }
}

/** This sends the sandbox its page, and handles its `fetch` calls and links until the returned function is called. */
export function openBridge(
  sandbox: Window,
  page: { html: string; base: string },
  baseUrl: string,
  navigate: (url: string) => void,
): () => void {
  const { port1, port2 } = new MessageChannel()

  function follow({ link, newTab }: LinkClick): void {
    const url = new URL(link)
    const isOwn = isAppRoute(baseUrl, url)
    if (isOwn && !newTab) navigate(url.href)
    else if (isOwn || (url.origin !== location.origin && /^https?:$/.test(url.protocol)))
      window.open(url, '_blank', 'noopener,noreferrer')
  }

  port1.onmessage = async ({ data, ports: [reply] }: MessageEvent<PageRequest | LinkClick>) => {
    if ('link' in data) return follow(data)
    try {
      const response = await fetchForPage(baseUrl, data)
      const { status, statusText } = response
      reply?.postMessage({
        status,
        statusText,
        headers: [...response.headers],
        body: await response.arrayBuffer(),
      })
    } catch (error) {
      reply?.postMessage({ error: (error as Error).message })
    }
  }
  // A sandboxed frame has no origin that could be named as the target.
  sandbox.postMessage({ ...page, hash: new URL(page.base).hash }, '*', [port2])
  return () => port1.close()
}
