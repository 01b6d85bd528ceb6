import type { AddressInfo, Server } from 'node:net'

export function pathnameOf(url: string): string {
  const end = url.indexOf('?')
  const path = end === -1 ? url : url.slice(0, end)
  // A request line may carry an absolute URL, as those sent to proxies do.
  return path.startsWith('/') ? path : path.replace(/^[a-z]+:\/\/[^/]*/i, '') || '/'
}

export function isUnder(basePath: string, url: string): boolean {
  if (!url.startsWith(basePath)) return false
  const next = url[basePath.length]
  return next === undefined || next === '/' || next === '?'
}

export function originOf(server: Server, { address, family, port }: AddressInfo): string {
  const literal = family === 'IPv6' ? `[${address}]` : address
  const host = ['::', '::1', '0.0.0.0'].includes(address) ? 'localhost' : literal
  return `${'setSecureContext' in server ? 'https' : 'http'}://${host}:${port}`
}
