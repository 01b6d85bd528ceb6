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

/** Under `--permission`, even asking throws. */
function hasManifest(folder: string): boolean {
  try {
    return existsSync(join(folder, 'package.json'))
  } catch {
    return false
  }
}

/** A working directory may have been deleted, as by a deploy. */
function workingFolder(): string {
  try {
    return process.cwd()
  } catch {
    return dirname(process.argv[1] ?? process.execPath)
  }
}

/** The nearest folder with a package.json, from the working directory up; else that directory. */
export function findProject(): Project {
  const start = workingFolder()
  let folder = start
  while (!hasManifest(folder)) {
    if (dirname(folder) === folder) return { folder: start, name: basename(start) }
    folder = dirname(folder)
  }
  return { folder, name: packageName(folder) || basename(folder) }
}

/** The outermost folder with a package.json, which in a monorepo holds the app's other packages too. */
export function workspaceOf(folder: string): string {
  let found = folder
  for (let at = folder; dirname(at) !== at; at = dirname(at)) if (hasManifest(at)) found = at
  return found
}
