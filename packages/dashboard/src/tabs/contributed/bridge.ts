import { CONTRIBUTED_HEADER } from '@kickscope/kit/local'

interface Asked {
  url: string
  method?: string
  headers?: [string, string][]
  body?: ArrayBuffer
}

/** Fetches one of the app's own paths for a contributed page: without the token, and never from Kickscope. */
export async function fetchForPage(
  baseUrl: string,
  { url, method, headers = [], body }: Asked,
): Promise<Response> {
  const { href, origin } = new URL(url, baseUrl)
  if (origin !== location.origin || `${href.split(/[?#]/)[0]}/`.startsWith(`${baseUrl}/`))
    throw new Error("A contributed page can fetch only the app's own routes.")
  // The header holds also where a redirect or a rewrite leads to Kickscope.
  return fetch(href, { method, body, mode: 'same-origin', headers: [...headers, [CONTRIBUTED_HEADER, '1']] })
}

/** Gives the sandbox its page, and answers its `fetch` calls until the result is called. */
export function openBridge(
  sandbox: Window,
  page: { html: string; base: string },
  baseUrl: string,
): () => void {
  const { port1, port2 } = new MessageChannel()
  port1.onmessage = async ({ data, ports: [reply] }: MessageEvent<Asked>) => {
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
  // It has no origin to name.
  sandbox.postMessage(page, '*', [port2])
  return () => port1.close()
}
