import { readFileSync } from 'node:fs'
import { forEachSliced } from '../../util/async'
import { lazy } from '../../util/lazy'
import type { Position } from './script'

/** Holds a file as it is on disk now. A file that cannot be read is empty. */
export interface SourceFile {
  content: string
  lines(): string[]
  /** Returns the target of the file's `sourceMappingURL` comment, or '' if it has none. */
  mapReference(): string
  /** Checks that the function's text is exactly at the position that V8 reports. */
  containsFunction(fn: FunctionText): boolean
}

export interface FunctionText extends Position {
  text: string
  /** These are the offsets in `text` that the position may point at. */
  anchors: number[]
}

/** V8 locates a function at its start or its parameters, and a class at its constructor's parameters. */
export function functionTextAt({ lineNumber, columnNumber }: Position, text: string): FunctionText {
  const constructor = text.startsWith('class') ? /\bconstructor\s*\(/.exec(text) : null
  const parameters = constructor ? constructor.index + constructor[0].length - 1 : text.indexOf('(')
  return { lineNumber, columnNumber, text, anchors: [0, Math.max(0, parameters)] }
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8')
  } catch {
    return ''
  }
}

export function readSourceFile(path: string): SourceFile {
  const content = readOrEmpty(path)
  const lines = lazy(() => content.split('\n'))
  const lineStarts = lazy(() => {
    let next = 0
    return lines().map(({ length }) => (next += length + 1) - length - 1)
  })
  return {
    content,
    lines,
    mapReference: () =>
      /^\/\/[#@] sourceMappingURL=(\S+)\s*$/.exec(lines().findLast((line) => line.trim()) ?? '')?.[1] ?? '',
    containsFunction({ text, anchors, lineNumber, columnNumber }) {
      const offset = (lineStarts()[lineNumber] ?? Infinity) + columnNumber
      return anchors.some((anchor) => offset >= anchor && content.startsWith(text, offset - anchor))
    },
  }
}

/**
 * Returns the only file that contains a function, or undefined if none or several do. It works in time
 * slices.
 */
export async function findFileContaining(
  paths: Iterable<string>,
  fileAt: (path: string) => SourceFile,
  fn: FunctionText,
): Promise<string | undefined> {
  const matches: string[] = []
  await forEachSliced(paths, (path) => {
    const file = fileAt(path)
    // `includes` rules out most files before `containsFunction` has to split them into lines.
    if (file.content.includes(fn.text) && file.containsFunction(fn)) matches.push(path)
  })
  return matches.length === 1 ? matches[0] : undefined
}
