import type { Debugger, InspectorNotification, Profiler } from 'node:inspector'
import { withSession } from '../inspector'
import { createScript, type Script } from './script'

// V8 identifies a function's script only by an id. These two functions ask V8 for the scripts' files.

/**
 * Maps ids to URLs, for the scripts that V8 remembers running. It pauses the app for one walk of the heap.
 */
export function listExecutedScripts(): Map<string, string> {
  const scripts = withSession(
    (post) => post<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage').result,
  )
  return new Map(scripts?.map(({ scriptId, url }) => [scriptId, url]))
}

/**
 * Returns every script by id, with the source maps of code that was compiled in memory. The debugger is on
 * only during this call, in which no app code runs. V8 hashes every source, and the first time also re-parses
 * every function, so this is the longest pause.
 */
export function listAllScripts(): Map<string, Script> {
  const scripts = new Map<string, Script>()
  withSession((post, session) => {
    const add = ({ params }: InspectorNotification<Debugger.ScriptParsedEventDataType>): void => {
      scripts.set(params.scriptId, createScript(params.url, params.sourceMapURL ?? ''))
    }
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
