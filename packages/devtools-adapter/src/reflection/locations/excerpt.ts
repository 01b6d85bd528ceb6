import { readFileSync, realpathSync, statSync } from 'node:fs'
import { isAbsolute, relative } from 'node:path'
import type { Excerpt, SourceLocation } from '@kickscope/kit/protocol'
import { processStart } from '../../util/timers'
import { isLibrary } from './script'

const BEFORE = 4
const AFTER = 3
const MAX_FILE_BYTES = 2e6
const MAX_LINE_LENGTH = 240

/** An error's text can forge a frame, so only the app's own code is ever read. */
function isOwnCode(path: string, root: string): boolean {
  const inside = relative(realpathSync(root), path)
  return (
    /\.([cm]?[jt]sx?|astro|svelte|vue)$/.test(path) &&
    !isLibrary(path) &&
    !/^\.\.[\\/]/.test(inside) &&
    !isAbsolute(inside)
  )
}

/** Returns the lines around a location, or undefined if the file has changed since its code was loaded. */
export function readExcerpt(
  source: SourceLocation,
  root: string,
  mask: (text: string, maxLength: number) => string,
  loadedBy = processStart(),
): Excerpt | undefined {
  try {
    const path = realpathSync(source.file)
    const stats = statSync(path)
    if (!isOwnCode(path, root) || !stats.isFile()) return undefined
    if (stats.size > MAX_FILE_BYTES || stats.mtimeMs > loadedBy) return undefined
    const all = readFileSync(path, 'utf8').trimEnd().split(/\r?\n/)
    if (source.line > all.length) return undefined
    const firstLine = Math.max(1, source.line - BEFORE)
    const lines = all.slice(firstLine - 1, source.line + AFTER).map((line) => mask(line, MAX_LINE_LENGTH))
    return { ...source, firstLine, lines }
  } catch {
    return undefined
  }
}
