/** A mount path and a path below it, as one. A route at `/` is its mount path. */
export function joinPaths(prefix: string, path: string): string {
  const base = prefix.replace(/\/+$/, '')
  if (path === '/' || path === '') return base || '/'
  return base + (path.startsWith('*') && base ? `/${path}` : path)
}

/** `/^\/v\d+/` reads `(^/v\d+)`. */
export const regExpLabel = (source: string): string =>
  `(${source.replace(/\\(.)/g, (all, char) => (char === '/' ? char : all))})`

/** All paths under a mount; `undefined` for the root. */
export function below(prefix: string): string | undefined {
  if (/^[/{]*(\*\w*\}?)?$/.test(prefix)) return undefined
  return hasWildcard(prefix) ? prefix : joinPaths(prefix, '/*')
}

export const hasWildcard = (path: string): boolean => path.includes('*')
