// A page that a source contributes is written into this one. It has an opaque origin, so it cannot read any
// server's responses. The dashboard fetches the app's paths on its behalf, over the MessagePort that is sent
// with the HTML.

export const HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': "sandbox allow-scripts allow-forms allow-modals; frame-ancestors 'self'",
  'referrer-policy': 'no-referrer',
}

export const PAGE = String.raw`<!doctype html><script>
onmessage = async ({ source, data: { html, base, hash }, ports: [port] }) => {
  if (source !== parent || !port) return
  const direct = fetch
  const isOwn = (url) => new URL(url).origin === new URL(base).origin
  const bridged = async (input, init) => {
    const request = new Request(input instanceof Request ? input : new URL(input, base), init)
    if (!isOwn(request.url)) return direct(request)
    const { url, method } = request
    const body = /^(GET|HEAD)$/.test(method) ? undefined : await request.arrayBuffer()
    const { port1, port2 } = new MessageChannel()
    port.postMessage({ url, method, headers: [...request.headers], body }, [port2])
    const { data } = await new Promise((resolve) => (port1.onmessage = resolve))
    if (data.error) throw new TypeError(data.error)
    return new Response(data.body.byteLength > 0 ? data.body : null, data)
  }
  window.fetch = bridged

  // Helmet's resource policy withholds the app's files from a page without an origin, so they are copied.
  async function copyOf(path, from, depth = 0) {
    const url = new URL(path, from).href
    const response = isOwn(url) && depth < 4 && (await bridged(url))
    if (!response?.ok || !/^same/.test(response.headers.get('cross-origin-resource-policy'))) return url
    const file = await response.blob()
    if (!file.type.startsWith('text/css')) return URL.createObjectURL(file)
    const parts = (await file.text()).split(/(?<=url\(\s*["']?|@import\s*["'])([^"')#\s][^"')]*)/)
    const linked = parts.map((part, at) => (at % 2 ? copyOf(part, url, depth + 1).catch(() => part) : part))
    return URL.createObjectURL(new Blob(await Promise.all(linked), { type: file.type }))
  }
  async function relink(element) {
    const name = element.localName === 'link' ? 'href' : 'src'
    const copy = await copyOf(element.getAttribute(name), element.ownerDocument.baseURI).catch(() => '')
    if (copy.startsWith('blob:') && copy !== element[name]) element[name] = copy
  }

  const page = new DOMParser().parseFromString(html, 'text/html')
  const baseElement = page.querySelector('base[href]') ?? page.createElement('base')
  baseElement.href = new URL(baseElement.getAttribute('href') ?? base, base)
  page.head.prepend(baseElement)
  await Promise.all([...page.querySelectorAll('script[src], link[rel~=stylesheet][href]')].map(relink))
  document.open()

  // Opening the document has removed all listeners, so these come after it.
  addEventListener('error', ({ target }) => target.localName === 'img' && relink(target), true)
  addEventListener('load', () => hash && (location.hash = hash))
  // The browser would resolve an anchor against the base, and load a linked page without this script.
  addEventListener('click', (event) => {
    const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement)
    if (event.defaultPrevented || !/^https?:/.test(link?.href)) return
    event.preventDefault()
    const isAnchor = link.href.includes('#') && link.href.split('#')[0] === base.split('#')[0]
    if (isAnchor) location.hash = link.hash
    else port.postMessage({ link: link.href, newTab: link.target === '_blank' || link.hasAttribute('download') })
  })
  document.write('<!doctype html>' + page.documentElement.outerHTML)
  document.close()
}
</script>`
