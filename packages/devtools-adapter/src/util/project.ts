import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { isObject } from './values'

export interface Project {
  folder: string
  name: string
}

export function readManifest(folder: string): Record<string, unknown> {
  try {
    const manifest: unknown = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim())
    return isObject(manifest) ? manifest : {}
  } catch {
    return {}
  }
}

function packageName(folder: string): string | undefined {
  const { name } = readManifest(folder)
  return typeof name === 'string' ? name : undefined
}

export function dependenciesOf(folder: string): string[] {
  const { dependencies, devDependencies } = readManifest(folder)
  return [dependencies, devDependencies].filter(isObject).flatMap(Object.keys)
}

/** Under `--permission`, even `existsSync` throws. */
function hasManifest(folder: string): boolean {
  try {
    return existsSync(join(folder, 'package.json'))
  } catch {
    return false
  }
}

/** The working directory may have been deleted, for example by a deploy. */
function workingFolder(): string {
  try {
    return process.cwd()
  } catch {
    return dirname(process.argv[1] ?? process.execPath)
  }
}

/** Finds the nearest folder with a package.json at or above `start`, which is the fallback. */
export function findProject(start = workingFolder()): Project {
  let folder = start
  while (!hasManifest(folder)) {
    if (dirname(folder) === folder) return { folder: start, name: basename(start) }
    folder = dirname(folder)
  }
  return { folder, name: packageName(folder) || basename(folder) }
}

/**
 * Returns the outermost folder with a package.json. In a monorepo, that holds the app's other packages too.
 */
export function workspaceOf(folder: string): string {
  let found = folder
  for (let at = folder; dirname(at) !== at; at = dirname(at)) if (hasManifest(at)) found = at
  return found
}
