/** Joins a mount path and a path under it. A route at `/` has just its mount path. */
export function joinPaths(prefix: string, path: string): string {
  const base = prefix.replace(/\/+$/, '')
  if (path === '/' || path === '') return base || '/'
  return base + (path.startsWith('*') && base ? `/${path}` : path)
}

/** Renders `/^\/v\d+/` as `(^/v\d+)`. */
export const regExpLabel = (source: string): string =>
  `(${source.replace(/\\(.)/g, (all, char) => (char === '/' ? char : all))})`

export const hasWildcard = (path: string): boolean => path.includes('*')

/** Returns the pattern for all paths under a mount, or undefined for the root. */
export function subpathPattern(prefix: string): string | undefined {
  if (/^[/{]*(\*\w*\}?)?$/.test(prefix)) return undefined
  return hasWildcard(prefix) ? prefix : joinPaths(prefix, '/*')
}
