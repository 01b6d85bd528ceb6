import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isRunning, type AppRecord } from '@kickscope/kit/local'
import type { Dispose } from '../util/dispose'
import { statePath } from '@kickscope/kit/disk/state-folder'

/**
 * All adapters share this set, so a test suite with many apps adds one `exit` listener and gets no leak
 * warning.
 */
const written = new Set<string>()
const removeAll = (): void => written.forEach(remove)

function remove(file: string): void {
  written.delete(file)
  if (written.size === 0) process.off('exit', removeAll)
  try {
    rmSync(file, { force: true })
  } catch {
    // Readers ignore a record whose process has ended.
  }
}

/** A process that is killed by a signal cannot remove its record, so each new process removes stale ones. */
function removeStale(folder: string): void {
  for (const name of readdirSync(folder)) {
    const pid = /^(\d+)-\w+\.json$/.exec(name)?.[1]
    if (pid && !isRunning(Number(pid), process)) rmSync(join(folder, name), { force: true })
  }
}

/**
 * Writes the file that lets the editor find the app. If that fails, the user can type the address instead.
 */
export function writeRecord(record: AppRecord): Dispose {
  try {
    const folder = statePath('apps')
    const file = join(folder, `${record.pid}-${record.instance}.json`)
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    removeStale(folder)
    writeFileSync(file, JSON.stringify(record), { mode: 0o600, flag: 'wx' })
    if (written.add(file).size === 1) process.on('exit', removeAll)
    return () => remove(file)
  } catch {
    return () => {}
  }
}
