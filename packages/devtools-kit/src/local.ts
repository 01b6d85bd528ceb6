// This module describes what the adapter gives local clients, on disk and in its link. It is not part of
// `kickscope/kit`.

/**
 * This header lets a client check, before it sends a token, that a server is the one that wrote an app
 * record.
 */
export const INSTANCE_HEADER = 'x-kickscope-instance'

/** Each listening app writes this as a JSON file, in `apps/` of the state folder. */
export interface AppRecord {
  /** The URL includes the base path. */
  url: string
  /** The token is absent when tokens are off. */
  token?: string
  project: string
  app: string
  pid: number
  instance: string
}

/** Returns the path segments of the user's private folder for Kickscope. */
export function stateFolderParts(
  env: Record<string, string | undefined>,
  platform: string,
  home: () => string,
): string[] {
  const configured = env[platform === 'win32' ? 'LOCALAPPDATA' : 'XDG_STATE_HOME']
  const isAbsolute = configured !== undefined && /^([a-z]:)?[\\/]/i.test(configured)
  return [...(isAbsolute ? [configured] : [home(), '.local', 'state']), 'kickscope']
}

/**
 * Checks that no other user could have read or planted a file. Windows has no `uid`, so there the folder's
 * permissions are relied on.
 */
export function isPrivate(file: { uid: number; mode: number }, ownUid: number | undefined): boolean {
  return ownUid === undefined || (file.uid === ownUid && (file.mode & 0o077) === 0)
}

/**
 * Checks for a process with signal 0, which does not affect it. Another user's process counts as not running.
 */
export function isRunning(pid: number, host: { kill(pid: number, signal: 0): unknown }): boolean {
  try {
    return Number.isInteger(pid) && pid > 0 && Boolean(host.kill(pid, 0))
  } catch {
    return false
  }
}

/** Reads `token` from a query. Tokens have no spaces, so a space is a `+` that was pasted in unencoded. */
export const tokenIn = (query: { get(name: string): string | null }): string | undefined =>
  query.get('token')?.replaceAll(' ', '+') || undefined

/**
 * Moves a path from the folder `from` to the folder `to`, using the latter's kind of slash. Returns undefined
 * for a path outside `from`.
 */
export function mapPath(path: string, from: string, to: string): string | undefined {
  const stem = from.replaceAll('\\', '/').replace(/\/*$/, '/')
  if (!from || !to || !path.replaceAll('\\', '/').startsWith(stem)) return undefined
  const rest = path.slice(stem.length).split(/[\\/]/)
  return [to.replace(/[\\/]+$/, ''), ...rest].join(to.includes('\\') ? '\\' : '/')
}

/**
 * The dashboard sets this header when it fetches for a contributed page. Every endpoint rejects such a
 * request.
 */
export const CONTRIBUTED_HEADER = 'x-kickscope-contributed'
