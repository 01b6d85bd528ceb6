import { randomBytes } from 'node:crypto'
import { linkSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { isPrivate } from '@kickscope/kit/local'
import { projectId, statePath } from '@kickscope/kit/disk/state-folder'

/** A token that someone else could have read or planted is not used. */
function readPrivateToken(file: string): string | undefined {
  const stats = lstatSync(file, { throwIfNoEntry: false })
  if (!stats?.isFile() || !isPrivate(stats, process.getuid?.())) return undefined
  const token = readFileSync(file, 'utf8').trim()
  return /^[\da-f]{32,128}$/.test(token) ? token : undefined
}

/** The project's generated token. It lives in memory where it cannot be stored. */
export function loadOrCreateToken(projectFolder: string): string {
  const fresh = randomBytes(24).toString('hex')
  try {
    const file = statePath('tokens', projectId(projectFolder))
    const stored = readPrivateToken(file)
    if (stored) return stored

    mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
    const draft = `${file}.${randomBytes(6).toString('hex')}`
    writeFileSync(draft, `${fresh}\n`, { mode: 0o600, flag: 'wx' })
    try {
      // Linking fails when the file exists, so workers that start together agree on one token.
      linkSync(draft, file)
    } catch {
      if (!readPrivateToken(file)) renameSync(draft, file)
    } finally {
      rmSync(draft, { force: true })
    }
    return readPrivateToken(file) ?? fresh
  } catch {
    return fresh
  }
}
