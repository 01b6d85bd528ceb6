import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { ErrorDetails, Excerpt, SourceLocation, StackFrame } from '@kickscope/kit/protocol'
import { isLibrary } from './locations/script'
import { webpackSource } from './locations/webpack'
import type { ErrorSnapshot } from './error-snapshot'
import type { MapFrame } from './call-site'

/** Node or a tool, such as a test runner, has then put original positions into stacks. */
function stacksAreMapped(): boolean {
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

function toFrame(text: string, mapPosition: MapFrame): StackFrame {
  const [, name = '', place = '', line, column] =
    /^(?:(.*?) \(|async )?((?:file:\/\/|webpack:|\/|[a-z]:\\).*):(\d+):(\d+)\)?$/i.exec(text) ?? []
  const file = place && fileOf(place)
  if (!file) return { name: text, library: true }
  const running = { file, line: Number(line), column: Number(column) }
  // A bundle holds libraries too.
  const source = isLibrary(file) ? running : mapPosition(running)
  return { name: name || '(anonymous)', source, library: isLibrary((source ?? running).file) }
}

/** Reads the stacks of this process's errors against its source. */
export interface Stacks {
  details(error: ErrorSnapshot): ErrorDetails
  /** The app's innermost line. */
  sourceOf(error: Pick<ErrorSnapshot, 'frames'>): SourceLocation | undefined
  /** For an error of any process or time, such as a job's: the source as it is now may not be what ran. */
  asGiven(error: ErrorSnapshot): ErrorDetails
}

const unmapped: MapFrame = (running) => running

function toDetails(
  { frames, cause, errors, ...rest }: ErrorSnapshot,
  mapPosition: MapFrame,
  excerptAt?: (source: SourceLocation) => Excerpt | undefined,
): ErrorDetails {
  const stack = frames.map((text) => {
    const frame = toFrame(text, mapPosition)
    // A library's source map may name a file that it does not ship.
    const isMissing = excerptAt && frame.library && frame.source && !existsSync(frame.source.file)
    return isMissing ? { name: text, library: true } : frame
  })
  const own = stack.find(({ library }) => !library)?.source
  return {
    ...rest,
    stack,
    excerpt: own && excerptAt?.(own),
    cause: cause && toDetails(cause, mapPosition, excerptAt),
    errors: errors?.map((inner) => toDetails(inner, mapPosition, excerptAt)),
  }
}

export function createStacks(
  mapFrame: MapFrame,
  excerptAt: (source: SourceLocation) => Excerpt | undefined,
): Stacks {
  const mapPosition: MapFrame = (running) => (stacksAreMapped() ? running : mapFrame(running))
  return {
    details: (error) => toDetails(error, mapPosition, excerptAt),
    asGiven: (error) => toDetails(error, unmapped),
    sourceOf({ frames }) {
      for (const text of frames) {
        const { library, source } = toFrame(text, mapPosition)
        if (!library) return source
      }
      return undefined
    },
  }
}
