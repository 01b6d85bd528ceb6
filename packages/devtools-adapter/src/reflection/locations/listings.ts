import type { Debugger, InspectorNotification, Profiler } from 'node:inspector'
import { withSession } from '../inspector'
import { createScript, type Script } from './script'

// V8 names a function's script by an id alone. These two ask V8 for its file.

/** URLs by id, of scripts in which V8 remembers that code has run. It pauses the app for one walk of the heap. */
export function listRunScripts(): Map<string, string> {
  const scripts = withSession(
    (post) => post<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage').result,
  )
  return new Map(scripts?.map(({ scriptId, url }) => [scriptId, url]))
}

/**
 * Every script by id, with the map of code that was compiled in memory. The debugger is on for the
 * length of this call, in which no app code runs. It hashes every source, and the first time parses
 * every function again, so this is the longest pause.
 */
export function listAllScripts(): Map<string, Script> {
  const scripts = new Map<string, Script>()
  withSession((post, session) => {
    const add = ({ params }: InspectorNotification<Debugger.ScriptParsedEventDataType>): void =>
      void scripts.set(params.scriptId, createScript(params.url, params.sourceMapURL ?? ''))
    session.on('Debugger.scriptParsed', add)
    try {
      post('Debugger.enable', { maxScriptsCacheSize: 0 })
    } finally {
      session.off('Debugger.scriptParsed', add)
      post('Debugger.disable')
    }
  })
  return scripts
}
