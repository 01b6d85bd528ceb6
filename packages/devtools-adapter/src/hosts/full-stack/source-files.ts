// This file reads what a route's file exports from its text, because a dev server loads it only on demand.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { Described } from '../../reflection/defined-by'

const MAX_FILES = 10_000
const MAX_FILE_BYTES = 1e6
const DECLARED = /^[ \t]*export\s+(?:(default)\b|(?:async\s+)?(?:function\s*\*?|const|let|var)\s+([\w$]+))/gm
const LISTED = /^[ \t]*export\s+(?:const\s+)?\{([^{}]*)\}/gm
const DEFAULT_NAME = /^[ \t]*export\s+default\s+(?:async\s+)?function\s+([\w$]+)/m

export const HTTP_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

export interface SourceFile {
  /** This maps each exported name to its line. */
  exports: Map<string, number>
  defaultName?: string
  /** It starts with the directive `'use server'`. */
  isServerModule?: boolean
}

const MISSING: SourceFile = { exports: new Map() }
const parsed = new Map<string, SourceFile & { mtimeMs: number }>()
const described = new Map<string, Described>()

export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split('\n').length

/** Returns '' for a file that is missing or huge. */
export function readText(file: string): string {
  try {
    return statSync(file).size > MAX_FILE_BYTES ? '' : readFileSync(file, 'utf8')
  } catch {
    return ''
  }
}

function parse(text: string): SourceFile {
  const exports = new Map<string, number>()
  for (const { 1: isDefault, 2: name, index } of text.matchAll(DECLARED))
    exports.set(isDefault ?? name!, lineAt(text, index))
  for (const { 1: list, index } of text.matchAll(LISTED)) {
    for (const item of list!.split(',')) {
      const name = /([\w$]+)\s*$/.exec(item)?.[1]
      if (name && !item.trim().startsWith('type ')) exports.set(name, lineAt(text, index))
    }
  }
  const code = text.slice(0, 2000).replace(/\/\*[^]*?\*\/|\/\/.*/g, '')
  return {
    exports,
    defaultName: DEFAULT_NAME.exec(text)?.[1],
    isServerModule: /^\s*['"]use server['"]/.test(code),
  }
}

export function readSource(file: string): SourceFile {
  const mtimeMs = statSync(file, { throwIfNoEntry: false })?.mtimeMs
  if (mtimeMs === undefined) return MISSING
  if (parsed.size >= MAX_FILES) parsed.clear()
  if (parsed.get(file)?.mtimeMs !== mtimeMs) parsed.set(file, { ...parse(readText(file)), mtimeMs })
  return parsed.get(file)!
}

/** Describes a function in a file. Each name has one object, whose line follows the edits. */
export function describeAt(name: string, file: string, line = 1): Described {
  const key = `${name}\n${file}`
  if (described.size >= MAX_FILES) described.clear()
  const found = described.get(key) ?? new Described(name)
  described.set(key, found)
  found.source = { file, line, column: 1 }
  return found
}

export const describeExport = (file: string, exported: string, name = exported): Described =>
  describeAt(name, file, readSource(file).exports.get(exported))

/** Lists the files below a folder by their relative paths, with forward slashes. */
export function listFiles(folder: string, skips = /^node_modules$/): string[] {
  const files: string[] = []
  const folders = ['']
  for (const inner of folders) {
    if (files.length + folders.length >= MAX_FILES) break
    try {
      for (const entry of readdirSync(join(folder, inner), { withFileTypes: true })) {
        if (!entry.isDirectory()) files.push(inner + entry.name)
        else if (!skips.test(entry.name)) folders.push(`${inner}${entry.name}/`)
      }
    } catch {
      // The folder does not exist, or was removed meanwhile.
    }
  }
  return files.sort()
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** Returns the first of these files that exists as JavaScript or TypeScript. The paths have no extension. */
export const findScript = (...paths: string[]): string | undefined =>
  paths.flatMap((path) => ['ts', 'js', 'mjs'].map((extension) => `${path}.${extension}`)).find(isFile)

/** Returns true if a URL's path names a file in one of these folders. */
export function isFileIn(folders: (string | undefined)[], path: string): boolean {
  try {
    return /\.\w+$/.test(path) && folders.some((folder) => folder && isFile(join(folder, decodeURI(path))))
  } catch {
    return false
  }
}
