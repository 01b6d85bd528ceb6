import { homedir } from 'node:os'
import { join } from 'node:path'
import { stateFolderParts } from '@kickscope/kit/local'

export const statePath = (...parts: string[]): string =>
  join(...stateFolderParts(process.env, process.platform, homedir()), ...parts)
