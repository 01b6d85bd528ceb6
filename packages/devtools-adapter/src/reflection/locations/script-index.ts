import type { SourceLocation } from '@kickscope/kit/protocol'
import { lazy, memoByKey } from '../../util/lazy'
import { listAllScripts, listExecutedScripts } from './listings'
import { createScript, isLibrary, pathOf, withNodeMap, type Position, type Script } from './script'
import { listOwnFiles } from './own-files'
import { findFileContaining, functionTextAt, readSourceFile, type FunctionText } from './source-file'
import { timers, type Timer } from '../../util/timers'
import { createLibrarySearch } from './library-files'
import { createPackageSearch } from './package-files'

/**
 * Routes, providers and findings are requested together, so the index lasts long enough for them to share one
 * pause.
 */
const INDEX_TTL_MS = 3000
const CALL_START = /^(?:await |new |[\w$]+[(`])/

/** Maps positions in the running code to locations in the user's source. */
export interface ScriptIndex {
  /** Locates the function that has this text. A library's function is not source-mapped. */
  locate(position: Position & { scriptId: string }, text: string): Promise<SourceLocation | undefined>
  /** Maps a stack frame that nothing else has source-mapped yet. */
  mapFrame(running: SourceLocation): SourceLocation
  /** Maps a frame, but returns undefined if that would need a pause of the app. */
  mapFrameNonBlocking(running: SourceLocation): SourceLocation | undefined
  linesOf(file: string): string[]
}

const locateIn = (script: Script | undefined, running: SourceLocation): SourceLocation =>
  script?.locate({ lineNumber: running.line - 1, columnNumber: running.column - 1 }) ?? running

function createIndex(onPause: () => void): ScriptIndex {
  const pausing =
    <T>(list: () => T) =>
    (): T => {
      onPause()
      return list()
    }
  const fileAt = memoByKey(readSourceFile)
  const ownFiles = lazy(() => listOwnFiles(fileAt))
  const librarySearch = lazy(() => createLibrarySearch(fileAt))
  const packageSearch = createPackageSearch(ownFiles, fileAt)
  let executedScripts: Map<string, string> | undefined
  const pathAt = memoByKey(pathOf)
  const mappedByNode = memoByKey(withNodeMap)
  const asOnDisk = memoByKey((path: string) => createScript(path, fileAt(path).mapReference()))
  const urls = new Map<string, string | undefined>()
  let allScripts: Map<string, Script> | undefined

  const findUrl = async (scriptId: string, fn: FunctionText): Promise<string | undefined> =>
    executedScripts?.get(scriptId) ??
    (await findFileContaining(await ownFiles(), fileAt, fn)) ??
    (await librarySearch().searchExporters(scriptId, fn)) ??
    (await packageSearch(fn)) ??
    (await librarySearch().searchAll(fn)) ??
    (executedScripts ??= pausing(listExecutedScripts)()).get(scriptId)

  /** Finds a function's script, trying first the methods that pause the app least. */
  async function findScript(scriptId: string, fn: FunctionText): Promise<Script | undefined> {
    if (allScripts?.has(scriptId)) return allScripts.get(scriptId)
    if (!urls.has(scriptId)) urls.set(scriptId, await findUrl(scriptId, fn))
    const url = urls.get(scriptId) ?? ''
    if (url && isLibrary(url)) return createScript(url, '')
    const path = pathAt(url)
    const script = path && (mappedByNode(url) ?? (fileAt(path).containsFunction(fn) && asOnDisk(path)))
    if (script) return script
    // The script may have been loaded since the last listing, so all are listed again.
    allScripts = new Map([
      [scriptId, createScript('', '')],
      ...(allScripts ?? []),
      ...pausing(listAllScripts)(),
    ])
    return allScripts.get(scriptId)
  }

  /** If a file was loaded more than once, its latest script wins. */
  const scriptsByFile = lazy(
    () => new Map([...pausing(listAllScripts)().values()].map((script) => [script.file, script])),
  )

  /**
   * Checks whether a call or a member access starts at exactly this position on disk. If so, the file was not
   * compiled in memory, and the debugger is not needed.
   */
  function runsAsWritten({ file, line, column }: SourceLocation): boolean {
    const text = /\.[cm]?js$/.test(file) ? (fileAt(file).lines()[line - 1] ?? '') : ''
    const [before = '', rest] = [text[column - 2], text.slice(column - 1, column + 200)]
    return before === '.' ? /^[\w$#]/.test(rest) : !/[\w$]/.test(before) && CALL_START.test(rest)
  }

  function mapFrameNonBlocking(running: SourceLocation): SourceLocation | undefined {
    const { file } = running
    const script = mappedByNode(file) ?? (fileAt(file).mapReference() ? asOnDisk(file) : undefined)
    return script ? locateIn(script, running) : runsAsWritten(running) ? running : undefined
  }

  return {
    locate: async (position, text) =>
      (await findScript(position.scriptId, functionTextAt(position, text)))?.locate(position),
    linesOf: (file) => fileAt(file).lines(),
    mapFrameNonBlocking,
    mapFrame: (running) =>
      mapFrameNonBlocking(running) ?? locateIn(scriptsByFile().get(running.file), running),
  }
}

/** Scripts belong to the process, so successive adapters, as in tests and hot reloads, share one index. */
let current: { index: ScriptIndex; expiry: Timer; onPause(): void } | undefined

/**
 * The index expires only after its last search ends. In a large app a search may outlast the TTL, and each
 * would otherwise start from scratch.
 */
function openIndex(onPause: () => void): NonNullable<typeof current> {
  let searches = 0
  const index = createIndex(() => current?.onPause())
  const expiry = timers.after(INDEX_TTL_MS, () => {
    if (searches === 0) current = undefined
  })
  async function locate(...args: Parameters<ScriptIndex['locate']>): Promise<SourceLocation | undefined> {
    searches++
    try {
      return await index.locate(...args)
    } finally {
      searches--
      expiry.refresh()
    }
  }
  function mapFrame(running: SourceLocation): SourceLocation {
    try {
      return index.mapFrame(running)
    } finally {
      expiry.refresh()
    }
  }
  return { index: { ...index, locate, mapFrame }, expiry, onPause }
}

/**
 * Returns the current index. The index is dropped soon after its last use, so that no script,
 * map or file stays in the app's memory.
 */
export function currentIndex(onPause: () => void): ScriptIndex {
  current ??= openIndex(onPause)
  current.onPause = onPause
  current.expiry.refresh()
  return current.index
}
