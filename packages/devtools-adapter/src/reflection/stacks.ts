import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { ErrorDetails, Excerpt, SourceLocation, StackFrame } from '@kickscope/kit/protocol'
import { isLibrary } from './locations/script'
import { webpackSource } from './locations/webpack'
import type { ErrorSnapshot } from './error-snapshot'
import { createSiteMapper, isNotAppCode, type MapFrame, type MapSite } from './call-site'
import type { FrameValues } from './thrown-values'
import { hotCode } from './hot-code'

export type ExcerptAt = (source: SourceLocation, loadedBy?: number) => Excerpt | undefined

/** Returns true if Node or a tool, such as a test runner, already puts original positions into stacks. */
function stacksAreMapped(): boolean {
  const formatter = Error.prepareStackTrace as { name: string } | undefined
  return (
    hotCode() !== undefined ||
    process.sourceMapsEnabled ||
    (formatter !== undefined && formatter.name !== 'ErrorPrepareStackTrace')
  )
}

function fileOf(reference: string): string | undefined {
  if (reference.includes('webpack:')) return webpackSource(reference)
  try {
    return reference.startsWith('file:') ? fileURLToPath(reference) : reference
  } catch {
    return undefined
  }
}

function toFrame(text: string, mapPosition: MapFrame): StackFrame {
  const [, name = '', reference = '', line, column] =
    /^(?:(.*?) \(|async )?((?:file:\/\/|webpack:|\/|[a-z]:\\).*):(\d+):(\d+)\)?$/i.exec(text) ?? []
  const file = reference && fileOf(reference)
  if (!file) return { name: text, library: true }
  const running = { file, line: Number(line), column: Number(column) }
  // A bundle includes libraries too, so the mapped file is checked again below.
  const source = isLibrary(file) ? running : mapPosition(running)
  return { name: name || '(anonymous)', source, library: isNotAppCode((source ?? running).file) }
}

/** Maps the stacks of this process's errors to its source. */
export interface Stacks {
  details(error: ErrorSnapshot): ErrorDetails
  /** Returns the innermost frame of the app's own code. */
  sourceOf(error: Pick<ErrorSnapshot, 'frames'>): SourceLocation | undefined
  /**
   * Parses an error from another process or time, such as a job's, without mapping it: today's source may not
   * be what ran.
   */
  unmappedDetails(error: ErrorSnapshot): ErrorDetails
}

const unmapped: MapFrame = (running) => running

/**
 * An error's stack is that of its creation, which need not be that of its throw. So a frame gets values only if it
 * is on the same line, or in the same named function.
 */
function addLocals(stack: StackFrame[], values: FrameValues[], mapSite: MapSite): void {
  let from = 0
  for (const { at, name, locals } of values) {
    const [place] = mapSite([at])
    const isSame = ({ source, name: written }: StackFrame): boolean =>
      source?.file === place?.file &&
      (source?.line === place?.line || (name !== '' && written.split(/[ .]/).includes(name)))
    const index = place ? stack.findIndex((frame, each) => each >= from && isSame(frame)) : -1
    if (index === -1) continue
    if (Object.keys(locals).length > 0) stack[index]!.locals = locals
    from = index + 1
  }
}

function toDetails(
  { frames, cause, errors, codeLoadedBy, values, ...rest }: ErrorSnapshot,
  mapPosition: MapFrame,
  { excerptAt, mapSite }: { excerptAt?: ExcerptAt; mapSite?: MapSite } = {},
): ErrorDetails {
  const stack = frames.map((text) => {
    const frame = toFrame(text, mapPosition)
    // A library's source map may name a file that it does not ship.
    const isMissing = excerptAt && frame.library && frame.source && !existsSync(frame.source.file)
    return isMissing ? { name: text, library: true } : frame
  })
  if (mapSite && typeof values === 'object') addLocals(stack, values, mapSite)
  const appFrame = stack.find(({ library }) => !library)?.source
  return {
    ...rest,
    stack,
    noLocals: typeof values === 'string' && appFrame ? values : undefined,
    excerpt: appFrame && excerptAt?.(appFrame, codeLoadedBy),
    cause: cause && toDetails(cause, mapPosition, { excerptAt, mapSite }),
    errors: errors?.map((inner) => toDetails(inner, mapPosition, { excerptAt, mapSite })),
  }
}

export function createStacks(mapFrame: MapFrame, excerptAt: ExcerptAt): Stacks {
  const mapPosition: MapFrame = (running) => (stacksAreMapped() ? running : mapFrame(running))
  return {
    details: (error) => toDetails(error, mapPosition, { excerptAt, mapSite: createSiteMapper(mapFrame) }),
    unmappedDetails: (error) => toDetails(error, unmapped),
    sourceOf({ frames }) {
      for (const text of frames) {
        const { library, source } = toFrame(text, mapPosition)
        if (!library) return source
      }
      return undefined
    },
  }
}
