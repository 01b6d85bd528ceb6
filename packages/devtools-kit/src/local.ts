// What the adapter leaves for the front ends, on disk and in its link. Not part of `kickscope/kit`.

/** Lets a client tell, before it sends a token, that the server on a port is the one that wrote a record. */
export const INSTANCE_HEADER = 'x-kickscope-instance'

/** One JSON file per listening app, in `apps/` of the state folder. */
export interface AppRecord {
  /** With the base path. */
  url: string
  /** Absent when tokens are off. */
  token?: string
  project: string
  app: string
  pid: number
  instance: string
}

/** The parts of the path to the user's private folder for Kickscope. */
export function stateFolderParts(
  env: Record<string, string | undefined>,
  platform: string,
  home: string,
): string[] {
  const configured = env[platform === 'win32' ? 'LOCALAPPDATA' : 'XDG_STATE_HOME']
  const isAbsolute = configured !== undefined && /^([a-z]:)?[\\/]/i.test(configured)
  return [...(isAbsolute ? [configured] : [home, '.local', 'state']), 'kickscope']
}

/** Whether nobody else could have read or planted a file. Windows has no `uid`, and relies on the folder's rights. */
export function isPrivate(file: { uid: number; mode: number }, ownUid: number | undefined): boolean {
  return ownUid === undefined || (file.uid === ownUid && (file.mode & 0o077) === 0)
}

/** Signal 0 only asks. Another user's process is not ours either. */
export function isRunning(pid: number, host: { kill(pid: number, signal: 0): unknown }): boolean {
  try {
    return Number.isInteger(pid) && pid > 0 && Boolean(host.kill(pid, 0))
  } catch {
    return false
  }
}

/** The `token` of a query. One that was pasted in unencoded may hold a `+`, and none holds a space. */
export const tokenIn = (query: { get(name: string): string | null }): string | undefined =>
  query.get('token')?.replaceAll(' ', '+') || undefined

/** A path below the folder `from`, moved below `to` and written with its slashes. `undefined` for any other. */
export function mapPath(path: string, from: string, to: string): string | undefined {
  const stem = from.replaceAll('\\', '/').replace(/\/*$/, '/')
  if (!from || !to || !path.replaceAll('\\', '/').startsWith(stem)) return undefined
  const rest = path.slice(stem.length).split(/[\\/]/)
  return [to.replace(/[\\/]+$/, ''), ...rest].join(to.includes('\\') ? '\\' : '/')
}

/** On what the dashboard fetches for a contributed page. No endpoint answers such a request. */
export const CONTRIBUTED_HEADER = 'x-kickscope-contributed'
