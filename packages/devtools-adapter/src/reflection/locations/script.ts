import { readFileSync } from 'node:fs'
import { findSourceMap, SourceMap, type SourceMapPayload } from 'node:module'
import { isAbsolute } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { SourceLocation } from '@kickscope/kit/protocol'
import { lazy } from '../../util/lazy'
import { webpackSource } from './webpack'

/** A position is as V8 gives it: 0-based, and in the running code. */
export interface Position {
  lineNumber: number
  columnNumber: number
}

export interface Script {
  /** This is absent for a script that has no file. */
  file?: string
  locate(position: Position): SourceLocation | undefined
}

export const isLibrary = (url: string): boolean =>
  url === '' || url.startsWith('node:') || /[\\/]node_modules[\\/]/.test(url)

function fileUrl(reference: string, base?: URL): URL | undefined {
  try {
    const url = isAbsolute(reference) ? pathToFileURL(reference) : new URL(reference, base)
    return url.protocol === 'file:' ? url : undefined
  } catch {
    return undefined
  }
}

interface LoadedMap {
  map: SourceMap
  base: URL
  root: string
}

/** Loads an inline map or a map file. Nothing is fetched from the network. */
function loadMap(reference: string, script: URL): LoadedMap | undefined {
  try {
    const inline = /^data:[^,]*;base64,/.exec(reference)?.[0]
    const base = inline ? script : fileUrl(reference, script)
    if (!base) return undefined
    const text = inline
      ? Buffer.from(reference.slice(inline.length), 'base64').toString()
      : readFileSync(base, 'utf8')
    const payload = JSON.parse(text) as SourceMapPayload
    return { map: new SourceMap(payload), base, root: (payload.sourceRoot ?? '').replace(/[^/]$/, '$&/') }
  } catch {
    return undefined
  }
}

function locateIn({ map, base, root }: LoadedMap, position: Position): SourceLocation | undefined {
  const entry = map.findEntry(position.lineNumber, position.columnNumber)
  if (!('originalSource' in entry)) return undefined
  const reference = root + entry.originalSource
  const file = reference.startsWith('webpack:')
    ? webpackSource(reference, fileURLToPath(base))
    : pathOf(reference, base)
  return file ? { file, line: entry.originalLine + 1, column: entry.originalColumn + 1 } : undefined
}

export function pathOf(url: string, base?: URL): string | undefined {
  const file = fileUrl(url, base)
  return file && fileURLToPath(file)
}

export function createScript(url: string, mapReference: string): Script {
  const base = fileUrl(url)
  if (!base) return { locate: () => undefined }
  const file = fileURLToPath(base)
  const load = lazy(() => (mapReference && !isLibrary(url) ? loadMap(mapReference, base) : undefined))
  return {
    file,
    locate(position) {
      const loaded = load()
      return loaded
        ? locateIn(loaded, position)
        : { file, line: position.lineNumber + 1, column: position.columnNumber + 1 }
    },
  }
}

/** When source maps are enabled, as under tsx, Node has the map of the code that it ran. */
export function withNodeMap(url: string): Script | undefined {
  const base = fileUrl(url)
  const map = base && findSourceMap(url)
  return map && { locate: (position) => locateIn({ map, base, root: '' }, position) }
}
