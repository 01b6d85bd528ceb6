import type { AddressInfo, Server } from 'node:net'

export function pathnameOf(url: string): string {
  const end = url.indexOf('?')
  const path = end === -1 ? url : url.slice(0, end)
  // A request line may carry an absolute URL, as those sent to proxies do.
  return path.startsWith('/') ? path : path.replace(/^[a-z]+:\/\/[^/]*/i, '') || '/'
}

export function isUnder(basePath: string, url: string): boolean {
  const { length } = basePath
  // Every request passes here, and one character rules out most of them faster than `startsWith` does.
  const hasBoundary =
    url.length === length || (url.length > length && (url[length] === '/' || url[length] === '?'))
  return hasBoundary && url.startsWith(basePath)
}

export function originOf(server: Server, { address, family, port }: AddressInfo): string {
  const literal = family === 'IPv6' ? `[${address}]` : address
  const host = ['::', '::1', '0.0.0.0'].includes(address) ? 'localhost' : literal
  return `${'setSecureContext' in server ? 'https' : 'http'}://${host}:${port}`
}
