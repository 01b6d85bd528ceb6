import { tokenIn } from './local'

export interface Address {
  /**
   * These base URLs are tried in order. A typed path may be the base path itself or a proxy's prefix before
   * it.
   */
  candidates: [string, ...string[]]
  token?: string
}

const DEFAULT_BASE_PATH = '/_debug'

/** Parses an address as people type or paste it. Returns undefined if it is not an address. */
export function parseAddress(typed: string): Address | undefined {
  const text =
    /https?:\/\/\S+/i.exec(typed)?.[0] ?? typed.trim().replace(/^:?(?=\d+(?:[/?#]|$))/, 'localhost:')
  const withScheme = text.includes('://') ? text : `http://${text}`
  if (/\s/.test(text) || !/^https?:\/\/[^/]/i.test(withScheme) || !URL.canParse(withScheme)) return undefined
  const { origin, pathname, searchParams } = new URL(withScheme)
  const base = origin + pathname.replace(/\/+$/, '')
  const token = tokenIn(searchParams)
  if (base.endsWith(DEFAULT_BASE_PATH)) return { candidates: [base], token }
  return {
    candidates: base === origin ? [base + DEFAULT_BASE_PATH] : [base, base + DEFAULT_BASE_PATH],
    token,
  }
}
