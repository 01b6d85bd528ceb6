import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { isObject } from './values'

export interface Project {
  folder: string
  name: string
}

function packageName(folder: string): string | undefined {
  try {
    const manifest: unknown = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim())
    return isObject(manifest) && typeof manifest.name === 'string' ? manifest.name : undefined
  } catch {
    return undefined
  }
}

/** The nearest folder with a package.json, from the working directory up; else that directory. */
export function findProject(): Project {
  const start = process.cwd()
  let folder = start
  while (!existsSync(join(folder, 'package.json'))) {
    if (dirname(folder) === folder) return { folder: start, name: basename(start) }
    folder = dirname(folder)
  }
  return { folder, name: packageName(folder) || basename(folder) }
}
