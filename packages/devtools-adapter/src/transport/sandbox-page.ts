// A page that a source contributes is written into this one. It has an opaque origin, so it cannot read any
// server's responses. The dashboard fetches the app's paths on its behalf, over the MessagePort that is sent
// with the HTML.

export const SANDBOX_PATH = '/assets/sandbox'

export const SANDBOX_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': "sandbox allow-scripts allow-forms; frame-ancestors 'self'",
  'referrer-policy': 'no-referrer',
}

export const SANDBOX_PAGE = `<!doctype html><script>
onmessage = ({ source, data: { html, base }, ports: [port] }) => {
  if (source !== parent || !port) return
  const direct = fetch
  window.fetch = async (input, init) => {
    const request = new Request(input instanceof Request ? input : new URL(input, base), init)
    if (new URL(request.url).origin !== new URL(base).origin) return direct(request)
    const { url, method } = request
    const body = /^(GET|HEAD)$/.test(method) ? undefined : await request.arrayBuffer()
    const { port1, port2 } = new MessageChannel()
    port.postMessage({ url, method, headers: [...request.headers], body }, [port2])
    const { data } = await new Promise((resolve) => (port1.onmessage = resolve))
    if (data.error) throw new TypeError(data.error)
    return new Response(data.body.byteLength > 0 ? data.body : null, data)
  }
  document.open()
  document.write('<!doctype html><base href="' + base.replaceAll('"', '%22') + '">' + html)
  document.close()
}
</script>`
