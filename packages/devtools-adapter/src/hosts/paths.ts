/** A mount path and a path below it, as one. A route at `/` is its mount path. */
export function joinPaths(prefix: string, path: string): string {
  const base = prefix.replace(/\/+$/, '')
  if (path === '/' || path === '') return base || '/'
  return base + (path.startsWith('*') && base ? `/${path}` : path)
}

/** `/^\/v\d+/` reads `(^/v\d+)`. */
export const regExpLabel = (source: string): string =>
  `(${source.replace(/\\(.)/g, (all, char) => (char === '/' ? char : all))})`

export function pathnameOf(url: string): string {
  const end = url.indexOf('?')
  const path = end === -1 ? url : url.slice(0, end)
  // A request line may carry an absolute URL, as those sent to proxies do.
  return path.startsWith('/') ? path : path.replace(/^[a-z]+:\/\/[^/]*/i, '') || '/'
}
