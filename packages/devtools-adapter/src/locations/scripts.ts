import { readFileSync } from 'node:fs'
import { SourceMap, type SourceMapPayload } from 'node:module'
import { isAbsolute } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { SourceLocation } from '@kickscope/kit/protocol'
import { withSession } from '../util/inspector'
import { lazy } from '../util/lazy'

/** As V8 gives it: 0-based, in the code that runs. */
export interface Position {
  scriptId: string
  lineNumber: number
  columnNumber: number
}

export interface Script {
  /** Absent for a library's, and for one that has no file. */
  file?: string
  locate(position: Omit<Position, 'scriptId'>): SourceLocation | undefined
}

const isLibrary = (url: string): boolean =>
  url === '' || url.startsWith('node:') || /[\\/]node_modules[\\/]/.test(url)

function fileUrl(reference: string, base?: URL): URL | undefined {
  try {
    const url = isAbsolute(reference) ? pathToFileURL(reference) : new URL(reference, base)
    return url.protocol === 'file:' ? url : undefined
  } catch {
    return undefined
  }
}

/** Only inline maps and files: nothing is fetched. */
function loadMap(reference: string, script: URL): { map: SourceMap; base: URL; root: string } | undefined {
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

function createScript(url: string, mapReference: string): Script {
  if (isLibrary(url)) return { locate: () => undefined }
  const file = fileUrl(url)
  const load = lazy(() => (file && mapReference ? loadMap(mapReference, file) : undefined))
  return {
    file: file && fileURLToPath(file),
    locate({ lineNumber, columnNumber }) {
      const loaded = load()
      if (!loaded)
        return file && { file: fileURLToPath(file), line: lineNumber + 1, column: columnNumber + 1 }
      const entry = loaded.map.findEntry(lineNumber, columnNumber)
      if (!('originalSource' in entry)) return undefined
      const original = fileUrl(loaded.root + entry.originalSource, loaded.base)
      return original
        ? { file: fileURLToPath(original), line: entry.originalLine + 1, column: entry.originalColumn + 1 }
        : undefined
    },
  }
}

/**
 * Every script that is loaded now, by id. Only the debugger tells their files, so it is on for the
 * length of this call, in which no app code runs.
 */
export function listScripts(onPause: () => void): Map<string, Script> {
  const scripts = new Map<string, Script>()
  withSession((post, session) => {
    session.on('Debugger.scriptParsed', ({ params }) =>
      scripts.set(params.scriptId, createScript(params.url, params.sourceMapURL ?? '')),
    )
    post('Debugger.enable', { maxScriptsCacheSize: 0 })
  })
  onPause()
  return scripts
}

export type MapPosition = (running: SourceLocation) => SourceLocation

/** For the frames of a stack. Where Node or a tool has already mapped them, they stay as they are. */
export function createPositionMapper(onPause: () => void): MapPosition {
  const formatter = Error.prepareStackTrace as { name: string } | undefined
  if (process.sourceMapsEnabled || (formatter && formatter.name !== 'ErrorPrepareStackTrace'))
    return (running) => running
  // Of a file that was loaded again, the latest script counts.
  const byFile = lazy(
    () => new Map([...listScripts(onPause).values()].map((script) => [script.file, script])),
  )
  return (running) =>
    byFile()
      .get(running.file)
      ?.locate({ lineNumber: running.line - 1, columnNumber: running.column - 1 }) ?? running
}
