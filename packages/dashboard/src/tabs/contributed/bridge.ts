import { CONTRIBUTED_HEADER } from '@kickscope/kit/local'

interface PageRequest {
  url: string
  method?: string
  headers?: [string, string][]
  body?: ArrayBuffer
}

/** A contributed page may fetch the app's own paths. It never gets the token or Kickscope's endpoints. */
export async function fetchForPage(
  baseUrl: string,
  { url, method, headers = [], body }: PageRequest,
): Promise<Response> {
  const { href, origin } = new URL(url, baseUrl)
  if (origin !== location.origin || `${href.split(/[?#]/)[0]}/`.startsWith(`${baseUrl}/`))
    throw new Error("A contributed page can fetch only the app's own routes.")
  // The server refuses this header, which also covers a redirect or a rewrite that leads to Kickscope.
  return fetch(href, { method, body, mode: 'same-origin', headers: [...headers, [CONTRIBUTED_HEADER, '1']] })
}

/** This sends the sandbox its page, and answers its `fetch` calls until the returned function is called. */
export function openBridge(
  sandbox: Window,
  page: { html: string; base: string },
  baseUrl: string,
): () => void {
  const { port1, port2 } = new MessageChannel()
  port1.onmessage = async ({ data, ports: [reply] }: MessageEvent<PageRequest>) => {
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
  sandbox.postMessage(page, '*', [port2])
  return () => port1.close()
}
