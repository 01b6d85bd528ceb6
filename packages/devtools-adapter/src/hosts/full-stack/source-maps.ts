// This file maps the code that a dev server's bundler has made back to the app's source.
import type { SourceMap } from 'node:module'
import { resolve } from 'node:path'
import type { SourceLocation } from '@kickscope/kit/protocol'
import { isNotAppCode } from '../../reflection/call-site'
import { markMapped, type HotCode } from '../../reflection/hot-code'
import { pathOf } from '../../reflection/locations/script'

const MAX_CACHED = 10_000
/** The frameworks write code of their own into these folders of the app. */
const GENERATED = /[\\/]\.(next|nuxt|nitro|svelte-kit|react-router|astro)[\\/]/
/** A query, such as the version of a hot reload, is no part of a file's name. */
const STACK_LINE = /^(.*? \(|async |)(.+?)(\?[^:]*)?:(\d+):(\d+)(\)?)$/

type Found = ReturnType<HotCode['locate']>

/** Returns a position's place in the source, or what `HotCode.locate` would for one that has none. */
export type Locate = (script: string, line: number, column: number, frame?: NodeJS.CallSite) => Found

export function locateInMap(
  map: SourceMap,
  line: number,
  column: number,
  toFile: (source: string) => string | undefined,
): SourceLocation | null {
  const entry = map.findEntry(line - 1, column - 1)
  const file = 'originalSource' in entry && entry.originalSource ? toFile(entry.originalSource) : undefined
  if (!file || !('originalLine' in entry)) return null
  return { file, line: entry.originalLine + 1, column: entry.originalColumn + 1 }
}

/** Asks the formatter of stacks, which the dev server or Node's own source maps have set up. */
export const locateByFormatter: Locate = (script, _line, _column, frame) => {
  if (!frame || isNotAppCode(script)) return undefined
  const stack: unknown = Error.prepareStackTrace?.(new Error(), [frame])
  const text = typeof stack === 'string' ? stack.slice(stack.lastIndexOf('    at ') + 7) : ''
  const [, , reference = '', , mappedLine, mappedColumn] = STACK_LINE.exec(text) ?? []
  const file = pathOf(reference)
  return file ? { file, line: Number(mappedLine), column: Number(mappedColumn) } : undefined
}

/** A source map that cannot be read gives no line, rather than a wrong one. */
const orNull =
  (locate: Locate): Locate =>
  (...args) => {
    try {
      return locate(...args)
    } catch {
      return null
    }
  }

/** `locateInStack` is for a dev server that leaves the stacks of errors unmapped. */
export function createHotCode(locate: Locate, locateInStack?: Locate): HotCode {
  const cache = new Map<string, Found>()

  function locateInApp(...args: Parameters<Locate>): Found {
    const found = orNull(locate)(...args)
    return found && (isNotAppCode(found.file) || GENERATED.test(found.file) ? null : markMapped(found))
  }

  return {
    locate(frame) {
      const script = frame.getScriptNameOrSourceURL()
      if (!script || script.startsWith('node:')) return undefined
      const line = frame.getLineNumber() ?? 1
      const column = frame.getColumnNumber() ?? 1
      // The hash tells the versions of a script apart.
      const key = `${frame.getScriptHash() || script}:${line}:${column}`
      if (cache.size >= MAX_CACHED) cache.clear()
      if (!cache.has(key)) cache.set(key, locateInApp(script, line, column, frame))
      return cache.get(key)
    },

    mapStackLine(text) {
      const [, before, script, query = '', line, column, after] = STACK_LINE.exec(text) ?? []
      if (!script || script.startsWith('node:')) return text
      const found = locateInStack && orNull(locateInStack)(script + query, Number(line), Number(column))
      if (found) return `${before}${found.file}:${found.line}:${found.column}${after}`
      // Without its position, a frame of the bundler's own code is not taken for the app's.
      if (found === null) return `${before}bundled code${after}`
      // SvelteKit makes the paths of a stack relative.
      const isRelative = !/^([a-z-]+:|[\\/<])/i.test(script) && /\.\w+$/.test(script)
      return `${before}${isRelative ? resolve(script) : script}:${line}:${column}${after}`
    },
  }
}
