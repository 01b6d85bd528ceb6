import type { SourceLocation } from '@kickscope/kit/protocol'
import { lazy, memoByKey } from '../../util/lazy'
import { listAllScripts, listRunScripts } from './listings'
import { createScript, isLibrary, pathOf, withNodeMap, type Position, type Script } from './script'
import { listOwnFiles } from './own-files'
import { findHolder, footprintOf, readSourceFile, type Footprint } from './source-file'
import { timers, type Timer } from '../../util/timers'
import { createLibrarySearch } from './library-files'
import { createPackageSearch } from './package-files'

/** Routes, providers and findings are asked for together, and should share one pause. */
const KEEP_MS = 3000
const CALL_START = /^(?:await |new |[\w$]+[(`])/

/** Turns places in the code that runs into places in the user's source. */
export interface ScriptIndex {
  /** For the function with this text. A library's is placed in the code that runs. */
  locate(position: Position & { scriptId: string }, text: string): Promise<SourceLocation | undefined>
  /** For a frame of a stack that nothing has mapped yet. */
  mapFrame(running: SourceLocation): SourceLocation
  /** Gives `undefined` where only a pause of the app would tell. */
  mapFrameNonBlocking(running: SourceLocation): SourceLocation | undefined
  linesOf(file: string): string[]
}

const locateIn = (script: Script | undefined, running: SourceLocation): SourceLocation =>
  script?.locate({ lineNumber: running.line - 1, columnNumber: running.column - 1 }) ?? running

function createIndex(onPause: () => void): ScriptIndex {
  const pausing =
    <T>(list: () => T) =>
    (): T => (onPause(), list())
  const fileAt = memoByKey(readSourceFile)
  const ownFiles = lazy(() => listOwnFiles(fileAt))
  const librarySearch = lazy(() => createLibrarySearch(fileAt))
  const packageSearch = createPackageSearch(ownFiles, fileAt)
  let runScripts: Map<string, string> | undefined
  const pathAt = memoByKey(pathOf)
  const mappedByNode = memoByKey(withNodeMap)
  const asOnDisk = memoByKey((path: string) => createScript(path, fileAt(path).mapReference()))
  const urls = new Map<string, string | undefined>()
  let allScripts: Map<string, Script> | undefined

  const findUrl = async (scriptId: string, fn: Footprint): Promise<string | undefined> =>
    runScripts?.get(scriptId) ??
    (await findHolder(await ownFiles(), fileAt, fn)) ??
    (await librarySearch().exporting(scriptId, fn)) ??
    (await packageSearch(fn)) ??
    (await librarySearch().holding(fn)) ??
    (runScripts ??= pausing(listRunScripts)()).get(scriptId)

  /** Tries the ways that pause the app least first. */
  async function findScript(scriptId: string, fn: Footprint): Promise<Script | undefined> {
    if (allScripts?.has(scriptId)) return allScripts.get(scriptId)
    if (!urls.has(scriptId)) urls.set(scriptId, await findUrl(scriptId, fn))
    const url = urls.get(scriptId) ?? ''
    if (url && isLibrary(url)) return createScript(url, '')
    const path = pathAt(url)
    const known = path && (mappedByNode(url) ?? (fileAt(path).holds(fn) && asOnDisk(path)))
    if (known) return known
    // It may also have been loaded since the last listing.
    allScripts = new Map([
      [scriptId, createScript('', '')],
      ...(allScripts ?? []),
      ...pausing(listAllScripts)(),
    ])
    return allScripts.get(scriptId)
  }

  /** Of a file that was loaded again, the latest script counts. */
  const scriptsByFile = lazy(
    () => new Map([...pausing(listAllScripts)().values()].map((script) => [script.file, script])),
  )

  /** Spares plain JavaScript the debugger: had it been compiled in memory, no call or member would start at that very place. */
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
      (await findScript(position.scriptId, footprintOf(position, text)))?.locate(position),
    linesOf: (file) => fileAt(file).lines(),
    mapFrameNonBlocking,
    mapFrame: (running) =>
      mapFrameNonBlocking(running) ?? locateIn(scriptsByFile().get(running.file), running),
  }
}

/** Scripts belong to the process, so adapters that follow each other, as in tests and hot reloads, share a listing. */
let current: { index: ScriptIndex; expiry: Timer; onPause(): void } | undefined

/** Counts the time to keep from the end of a search. On a large app one may take longer, and each would begin anew. */
function openIndex(onPause: () => void): NonNullable<typeof current> {
  let searches = 0
  const index = createIndex(() => current?.onPause())
  const expiry = timers.after(KEEP_MS, () => void (searches === 0 && (current = undefined)))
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

/** Gives the current index. It goes soon after its last use, so that no script, map or file stays in the app's memory. */
export function createScriptIndex(onPause: () => void): () => ScriptIndex {
  return () => {
    current ??= openIndex(onPause)
    current.onPause = onPause
    current.expiry.refresh()
    return current.index
  }
}
