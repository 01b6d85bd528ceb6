// This file pauses at each throw, in an inspector session on the app's own thread, and reads the frames' variables.
import type { Debugger, Runtime, Session } from 'node:inspector'
import type { SourceLocation } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import { locateFrame } from '../../reflection/call-site'
import { frames } from '../../reflection/frames'
import { realGlobal } from '../../reflection/inspector'
import { noteThrownValues, thrownValuesOf, type FrameValues } from '../../reflection/thrown-values'
import type { Dispose } from '../../util/dispose'
import { lazy } from '../../util/lazy'
import { isObject } from '../../util/values'
import { previewOf } from './preview'

const MAX_FRAMES = 5
const MAX_VARIABLES = 20
/** This limits the previews of one throw together, in characters. */
const MAX_LENGTH = 6000
const OWN_SCOPES = new Set(['local', 'block', 'catch'])
const EXCHANGE = '__kickscopeLocals'

interface CaptureOptions {
  /** It is called at each throw, and returns true if that throw's values are wanted. */
  onThrow(): boolean
  redactor: Redactor
  onFailure(error: unknown): void
}

/** This is not the shared session, whose listings turn its debugger off. Like that one, it is never disconnected. */
const session = lazy((): Session => {
  const created = new (process.getBuiltinModule('node:inspector').Session)()
  created.connect()
  return created
})

/** Turns the inspector's ids into the objects themselves. */
function fetchObjects(ids: Runtime.RemoteObjectId[]): unknown[] {
  session().post('Runtime.callFunctionOn', {
    objectId: ids[0],
    functionDeclaration: `function (...all) { globalThis.${EXCHANGE} = all }`,
    arguments: ids.map((objectId) => ({ objectId })),
  })
  const found = realGlobal()[EXCHANGE]
  delete realGlobal()[EXCHANGE]
  return Array.isArray(found) ? found : []
}

/** The paused frames are still below this call, where they have the same positions and can be told from a library's. */
function ownFramesOf(paused: Debugger.CallFrame[]): { frame: Debugger.CallFrame; at: SourceLocation }[] {
  const all = frames()
  return paused.flatMap((frame) => {
    const { lineNumber, columnNumber = 0 } = frame.location
    const index = all.findIndex(
      (site) => site.getLineNumber() === lineNumber + 1 && site.getColumnNumber() === columnNumber + 1,
    )
    const at = index === -1 ? undefined : locateFrame(all.splice(0, index + 1)[index]!)
    return at ? [{ frame, at }] : []
  })
}

function capture({ callFrames, data }: Debugger.PausedEventDataType, redactor: Redactor): void {
  const thrownId = (data as Runtime.RemoteObject | undefined)?.objectId
  const own = thrownId ? ownFramesOf(callFrames).slice(0, MAX_FRAMES) : []
  if (!thrownId || own.length === 0) return
  const scopeIds = own.map(({ frame }) =>
    frame.scopeChain.flatMap(({ type, object }) => (OWN_SCOPES.has(type) && object.objectId) || []),
  )
  const [thrown, ...scopes] = fetchObjects([thrownId, ...scopeIds.flat()])
  if (thrownValuesOf(thrown)) return

  let lengthLeft = MAX_LENGTH
  const values = own.map(({ frame, at }, index): FrameValues => {
    const locals = new Map<string, string>()
    // The innermost scope comes first, and its variable hides an outer one of the same name.
    for (const scope of scopes.splice(0, scopeIds[index]!.length).filter(isObject)) {
      for (const name of Object.keys(scope)) {
        // Compilers and bundlers give their own variables such names.
        if (/^(__|\$\$|\.)/.test(name) || locals.has(name) || locals.size >= MAX_VARIABLES || lengthLeft <= 0)
          continue
        const preview = previewOf(name, scope[name], redactor)
        lengthLeft -= name.length + preview.length
        locals.set(name, preview)
      }
    }
    return { at, name: frame.functionName, locals: Object.fromEntries(locals) }
  })
  noteThrownValues(thrown, values)
}

/** Turning the debugger on pauses the app once, for about a tenth of a second. */
export function startCapture({ onThrow, redactor, onFailure }: CaptureOptions): Dispose {
  function onPaused({ params }: { params: Debugger.PausedEventDataType }): void {
    try {
      if (['exception', 'promiseRejection'].includes(params.reason) && onThrow()) capture(params, redactor)
    } catch (error) {
      onFailure(error)
    }
    // A real debugger that has paused here resumes when its user says so.
    if (!process.getBuiltinModule('node:inspector').url()) session().post('Debugger.resume', () => {})
  }
  session().on('Debugger.paused', onPaused)
  session().post('Debugger.enable', { maxScriptsCacheSize: 0 })
  // This also skips each `debugger` statement.
  session().post('Debugger.setBreakpointsActive', { active: false })
  session().post('Debugger.setPauseOnExceptions', { state: 'all' })
  return () => {
    session().off('Debugger.paused', onPaused)
    session().post('Debugger.setPauseOnExceptions', { state: 'none' })
    session().post('Debugger.disable')
  }
}
