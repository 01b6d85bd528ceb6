import { fileURLToPath } from 'node:url'
import type { ErrorDetails, SourceLocation, StackFrame } from '@kickscope/kit/protocol'
import { describeValue, isObject } from '../../util/values'
import type { Redactor } from '../../redaction/redactor'
import { isLibrary } from '../../reflection/locations/script'

const MAX_CAUSES = 5
const MAX_FRAMES = 30

/** Text alone: the error object could hold anything alive, secrets too. */
export interface KeptError {
  name: string
  message: string
  /** The lines of its stack. */
  frames: string[]
  cause?: KeptError
}

export function keepError(error: unknown, redactor: Redactor, withStack: boolean, depth = 0): KeptError {
  const { name, message, stack, cause } = isObject(error)
    ? error
    : { message: error, name: '', stack: '', cause: undefined }
  const lines = withStack && typeof stack === 'string' ? stack.split('\n') : []
  return {
    name: typeof name === 'string' && name ? redactor.text(name) : 'Thrown value',
    message: redactor.text(typeof message === 'string' ? message : describeValue(error)),
    frames: lines
      .filter((line) => /^\s+at /.test(line))
      .slice(0, MAX_FRAMES)
      .map((line) => redactor.text(line.trim().slice(3))),
    cause:
      cause === undefined || depth >= MAX_CAUSES
        ? undefined
        : keepError(cause, redactor, withStack, depth + 1),
  }
}

type MapPosition = (running: SourceLocation) => SourceLocation

/** Node or a tool, such as a test runner, has then put original positions into stacks. */
export function stacksAreMapped(): boolean {
  const formatter = Error.prepareStackTrace as { name: string } | undefined
  return process.sourceMapsEnabled || (formatter !== undefined && formatter.name !== 'ErrorPrepareStackTrace')
}

function toFrame(text: string, mapPosition: MapPosition): StackFrame {
  const [, name = '', place = '', line, column] =
    /^(?:(.*?) \(|async )?((?:file:\/\/|\/|[a-z]:\\).*):(\d+):(\d+)\)?$/i.exec(text) ?? []
  if (!place) return { name: text, library: true }
  const running = {
    file: place.startsWith('file:') ? fileURLToPath(place) : place,
    line: Number(line),
    column: Number(column),
  }
  const library = isLibrary(running.file)
  return { name: name || '(anonymous)', source: library ? running : mapPosition(running), library }
}

export function toErrorDetails(
  { frames, cause, ...rest }: KeptError,
  mapPosition: MapPosition,
): ErrorDetails {
  return {
    ...rest,
    stack: frames.map((frame) => toFrame(frame, mapPosition)),
    cause: cause && toErrorDetails(cause, mapPosition),
  }
}
