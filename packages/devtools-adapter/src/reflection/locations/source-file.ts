import { readFileSync } from 'node:fs'
import { forEachSliced } from '../../util/async'
import { lazy } from '../../util/lazy'
import type { Position } from './script'

/** A file as it is on disk now. One that cannot be read is empty. */
export interface SourceFile {
  content: string
  lines(): string[]
  /** What its `sourceMappingURL` comment names; `''` without one. */
  mapReference(): string
  /** Whether the function stands exactly where V8 says that it does. */
  holds(fn: Footprint): boolean
}

export interface Footprint extends Position {
  text: string
  /** Where in the text the position may point. */
  anchors: number[]
}

/** V8 places a function at its start or its parameters, and a class at its constructor's. */
export function footprintOf(position: Position, text: string): Footprint {
  const constructor = text.startsWith('class') ? /\bconstructor\s*\(/.exec(text) : null
  const parameters = constructor ? constructor.index + constructor[0].length - 1 : text.indexOf('(')
  return { ...position, text, anchors: [0, Math.max(0, parameters)] }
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
    holds({ text, anchors, lineNumber, columnNumber }) {
      const offset = (lineStarts()[lineNumber] ?? Infinity) + columnNumber
      return anchors.some((anchor) => offset >= anchor && content.startsWith(text, offset - anchor))
    },
  }
}

/** The one file that holds a function; `undefined` if none or several do. It is looked for in slices. */
export async function findHolder(
  paths: Iterable<string>,
  fileAt: (path: string) => SourceFile,
  fn: Footprint,
): Promise<string | undefined> {
  const holders: string[] = []
  await forEachSliced(paths, (path) => {
    const file = fileAt(path)
    // `holds` splits the file into lines, which most are spared.
    if (file.content.includes(fn.text) && file.holds(fn)) holders.push(path)
  })
  return holders.length === 1 ? holders[0] : undefined
}
