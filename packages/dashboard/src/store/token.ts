import { tokenIn } from '@kickscope/kit/local'

/** Earlier releases stored one token under this name for all ports. It is still read, and never written. */
const SHARED_COOKIE = 'kickjs_devtools_token'
/** A browser sends a cookie to every port of its host, so the name has to tell apps apart. */
const ownCookie = (): string => `${SHARED_COOKIE}_${window.location.port || 'default'}`
const THIRTY_DAYS_SECONDS = 30 * 24 * 60 * 60

/** The token is removed from the address bar, so that it is not shared along with a link. */
export function takeLinkToken(): string | undefined {
  const url = new URL(window.location.href)
  if (!url.searchParams.has('token')) return undefined
  const token = tokenIn(url.searchParams)
  url.searchParams.delete('token')
  history.replaceState(null, '', url)
  return token
}

function readCookie(name: string): string | undefined {
  const value = new RegExp(`(?:^|; )${name}=([^;]+)`).exec(document.cookie)?.[1]
  try {
    return value && decodeURIComponent(value)
  } catch {
    return undefined
  }
}

export const storedTokens = (): (string | undefined)[] => [ownCookie(), SHARED_COOKIE].map(readCookie)

/** The cookie's path hides it from the app's own routes. The server never reads it. */
export function storeToken(token: string, baseUrl: string): void {
  const { pathname, protocol } = new URL(baseUrl)
  const secure = protocol === 'https:' ? '; Secure' : ''
  document.cookie = `${ownCookie()}=${encodeURIComponent(token)}; Path=${pathname}; Max-Age=${THIRTY_DAYS_SECONDS}; SameSite=Strict${secure}`
}

/** People paste the whole printed link as often as the token. */
export function tokenFromInput(typed: string): string {
  const query = /^\s*https?:[^?]*(\?[^#\s]*)/.exec(typed)?.[1]
  return tokenIn(new URLSearchParams(query)) ?? typed.trim()
}
