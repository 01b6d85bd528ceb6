import { lstat, readdir, readFile, realpath } from 'node:fs/promises'
import { isAbsolute, join, relative } from 'node:path'
import { INSTANCE_HEADER, isPrivate, isRunning, type AppRecord } from '../local'
import { statePath } from './state-folder'

const PROBE_TIMEOUT_MS = 1500

async function readRecord(file: string): Promise<AppRecord | undefined> {
  const stats = await lstat(file)
  if (!stats.isFile() || !isPrivate(stats, process.getuid?.())) return undefined
  const record = JSON.parse(await readFile(file, 'utf8')) as AppRecord
  const isValid = [record.url, record.project, record.app, record.instance].every(
    (field) => typeof field === 'string',
  )
  return isValid && isRunning(record.pid, process) ? record : undefined
}

/**
 * Returns the id of the instance at a URL. No token is sent, since another program may have the port by now.
 */
async function probeInstance(url: string): Promise<string | null> {
  const response = await fetch(`${url}/`, {
    method: 'HEAD',
    redirect: 'manual',
    signal: AbortSignal.timeout(PROBE_TIMEOUT_MS),
  })
  return response.headers.get(INSTANCE_HEADER)
}

/** Finds the apps that are running on this machine and that `filter` accepts. */
export async function findApps(
  filter: (record: AppRecord) => Promise<boolean> | boolean = () => true,
): Promise<AppRecord[]> {
  const folder = statePath('apps')
  async function read(name: string): Promise<AppRecord[]> {
    const record = await readRecord(join(folder, name))
    return record && (await filter(record)) ? [record] : []
  }
  const names = await readdir(folder).catch(() => [])
  const records = (await Promise.all(names.map((name) => read(name).catch(() => [])))).flat()

  // The workers of a cluster share an address, and any one of them may answer.
  async function liveRecordsAt(url: string): Promise<AppRecord[]> {
    const instance = await probeInstance(url).catch(() => null)
    return records.filter((record) => record.url === url && record.instance === instance)
  }
  return (await Promise.all([...new Set(records.map(({ url }) => url))].map(liveRecordsAt))).flat()
}

const contains = (outer: string, inner: string): boolean => {
  const path = relative(outer, inner)
  return !/^\.\.([\\/]|$)/.test(path) && !isAbsolute(path)
}

/** Checks whether the project is inside a workspace folder, as in a monorepo, or contains one. */
export async function belongsTo(folders: string[], { project }: { project: string }): Promise<boolean> {
  const real = await Promise.all(folders.map((folder) => realpath(folder).catch(() => folder)))
  return real.some((folder) => contains(folder, project) || contains(project, folder))
}
