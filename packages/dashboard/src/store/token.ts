import { tokenIn } from '@kickscope/kit/local'

const COOKIE = 'kickjs_devtools_token'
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

export function storedToken(): string | undefined {
  const value = new RegExp(`(?:^|; )${COOKIE}=([^;]+)`).exec(document.cookie)?.[1]
  try {
    return value && decodeURIComponent(value)
  } catch {
    return undefined
  }
}

/** The cookie's path hides it from the app's own routes. The server never reads it. */
export function storeToken(token: string, baseUrl: string): void {
  const { pathname, protocol } = new URL(baseUrl)
  const secure = protocol === 'https:' ? '; Secure' : ''
  document.cookie = `${COOKIE}=${encodeURIComponent(token)}; Path=${pathname}; Max-Age=${THIRTY_DAYS_SECONDS}; SameSite=Strict${secure}`
}

/** People paste the whole printed link as often as the token. */
export function tokenFromInput(typed: string): string {
  const query = /^\s*https?:[^?]*(\?[^#\s]*)/.exec(typed)?.[1]
  return tokenIn(new URLSearchParams(query)) ?? typed.trim()
}
