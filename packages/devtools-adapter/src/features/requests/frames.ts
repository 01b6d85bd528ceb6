import { fileURLToPath } from 'node:url'
import type { ErrorDetails, SourceLocation, StackFrame } from '@kickscope/kit/protocol'
import { isLibrary } from '../../reflection/locations/script'
import { webpackSource } from '../../reflection/locations/webpack'
import type { KeptError } from './errors'

type MapPosition = (running: SourceLocation) => SourceLocation

/** Node or a tool, such as a test runner, has then put original positions into stacks. */
export function stacksAreMapped(): boolean {
  const formatter = Error.prepareStackTrace as { name: string } | undefined
  return process.sourceMapsEnabled || (formatter !== undefined && formatter.name !== 'ErrorPrepareStackTrace')
}

function fileOf(place: string): string | undefined {
  if (place.includes('webpack:')) return webpackSource(place)
  try {
    return place.startsWith('file:') ? fileURLToPath(place) : place
  } catch {
    return undefined
  }
}

function toFrame(text: string, mapPosition: MapPosition): StackFrame {
  const [, name = '', place = '', line, column] =
    /^(?:(.*?) \(|async )?((?:file:\/\/|webpack:|\/|[a-z]:\\).*):(\d+):(\d+)\)?$/i.exec(text) ?? []
  const file = place && fileOf(place)
  if (!file) return { name: text, library: true }
  const running = { file, line: Number(line), column: Number(column) }
  // A bundle holds libraries too.
  const source = isLibrary(file) ? running : mapPosition(running)
  return { name: name || '(anonymous)', source, library: isLibrary(source.file) }
}

export function toErrorDetails(
  { frames, cause, errors, ...rest }: KeptError,
  mapPosition: MapPosition,
): ErrorDetails {
  return {
    ...rest,
    stack: frames.map((frame) => toFrame(frame, mapPosition)),
    cause: cause && toErrorDetails(cause, mapPosition),
    errors: errors?.map((inner) => toErrorDetails(inner, mapPosition)),
  }
}
