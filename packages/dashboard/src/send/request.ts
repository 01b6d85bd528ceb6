import { appUrl } from '@kickscope/kit/format'
import { blanksOf, isBrowserControlled, MARK_HEADER, type Draft } from './draft'

/** A browser would silently change these paths before sending them, so they are refused. */
function checkPath(path: string): void {
  const [pathname = ''] = path.split('?')
  if (path.includes('#'))
    throw new Error('A browser does not send what follows a #. Write it as %23, or remove it.')
  if (pathname.includes('\\')) throw new Error('A browser turns a backslash into a slash. Write it as %5C.')
  if (pathname.split('/').some((segment) => /^(\.|%2e){1,2}$/i.test(segment)))
    throw new Error(
      'A browser resolves "." and ".." in a path, so this would reach another route. Use curl --path-as-is.',
    )
}

/** The request is exactly what was typed. If a browser cannot send that, this throws the reason. */
export function toRequest(baseUrl: string, draft: Draft, mark: string): Request {
  const path = draft.path.trim()
  const url = new URL(appUrl(baseUrl, path))
  const method = draft.method.trim().toUpperCase()
  if (blanksOf({ ...draft, isPattern: false }).length > 0)
    throw new Error('[REDACTED] stands for a masked value. Type the real one, or remove that part.')
  // The browser would attach the token's cookie to a request for these paths.
  if (`${url.origin}${url.pathname}/`.startsWith(`${baseUrl}/`))
    throw new Error("That path is Kickscope's own. Send is for the app's routes.")
  checkPath(path)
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
    // Given a string, the browser would add a content type that nobody typed.
    body: draft.body ? new TextEncoder().encode(draft.body) : undefined,
    // A redirect is the route's response, and following it could lead to another origin.
    redirect: 'manual',
    cache: 'no-store',
  })
}
