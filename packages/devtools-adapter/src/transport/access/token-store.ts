import { randomBytes } from 'node:crypto'
import { linkSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { isPrivate } from '@kickscope/kit/local'
import { projectId, statePath } from '@kickscope/kit/disk/state-folder'

/** Reads the stored token, unless another user could have read or planted it. */
function readPrivateToken(file: string): string | undefined {
  const stats = lstatSync(file, { throwIfNoEntry: false })
  if (!stats?.isFile() || !isPrivate(stats, process.getuid?.())) return undefined
  const token = readFileSync(file, 'utf8').trim()
  return /^[\da-f]{32,128}$/.test(token) ? token : undefined
}

/** Returns the project's generated token. If it cannot be stored on disk, it lasts only for this process. */
export function loadOrCreateToken(projectFolder: string): string {
  const newToken = randomBytes(24).toString('hex')
  try {
    const file = statePath('tokens', projectId(projectFolder))
    const stored = readPrivateToken(file)
    if (stored) return stored

    mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
    const tempFile = `${file}.${randomBytes(6).toString('hex')}`
    writeFileSync(tempFile, `${newToken}\n`, { mode: 0o600, flag: 'wx' })
    try {
      // Linking fails when the file exists, so workers that start together agree on one token.
      linkSync(tempFile, file)
    } catch {
      if (!readPrivateToken(file)) renameSync(tempFile, file)
    } finally {
      rmSync(tempFile, { force: true })
    }
    return readPrivateToken(file) ?? newToken
  } catch {
    return newToken
  }
}
