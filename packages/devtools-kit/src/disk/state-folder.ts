import { createHash } from 'node:crypto'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { stateFolderParts } from '../local'

export const statePath = (...parts: string[]): string =>
  join(...stateFolderParts(process.env, process.platform, homedir), ...parts)

/** Returns the name under which a project is stored in the state folder. */
export const projectId = (folder: string): string =>
  createHash('sha256').update(folder).digest('hex').slice(0, 32)
