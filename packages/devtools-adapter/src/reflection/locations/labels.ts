import { basename, dirname } from 'node:path'
import type { SourceLocation } from '@kickscope/kit/protocol'

const LOOK_BEHIND_LINES = 4
const LOOK_BEHIND_LENGTH = 300
const NAME = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*`
const FUNCTION_START = /(?:\basync\s*)?(?:\bfunction\s*\*?\s*)?$/
const CALL_START = /(?:\(0, [\w$.]+\)|[\w$.]+)(?:<[^()]*>)?\(\s*$/
const TARGETS = [
  String.raw`\b(?:const|let|var|readonly|private|public)\s+(${NAME})\s*:[^=;]+=\s*$`,
  String.raw`(${NAME})\s*=\s*$`,
  String.raw`[{,]\s*['"]?(${NAME})['"]?\s*:\s*$`,
].map((source) => new RegExp(source, 'u'))
const FACTORY = /(?:const ([\w$]+) = \([^()]*\) ?=>|function ([\w$]+)\([^()]*\))\s*(?:\{\s*return\s*)?$/

function textBefore(lines: string[], { line, column }: SourceLocation): string {
  const above = lines.slice(Math.max(0, line - LOOK_BEHIND_LINES), line - 1)
  return [...above, (lines[line - 1] ?? '').slice(0, column - 1)]
    .map((text) => text.slice(-LOOK_BEHIND_LENGTH))
    .join('\n')
    .replace(FUNCTION_START, '')
}

/**
 * Returns the variable or property that the function at a location is assigned to, through at most `wrappers`
 * calls.
 */
export function assignedName(
  lines: string[],
  location: SourceLocation,
  wrappers: number,
): string | undefined {
  let before = textBefore(lines, location)
  for (let left = wrappers; left > 0; left--) before = before.replace(CALL_START, '')
  const name = TARGETS.map((target) => target.exec(before)?.[1]).find(Boolean)
  return name === 'exports' || name === 'default' ? undefined : name
}

/** Returns the name of the enclosing function, if all it does is return the function at this location. */
export function factoryName(lines: string[], location: SourceLocation): string | undefined {
  const [, variable, declared] = FACTORY.exec(textBefore(lines, location)) ?? []
  return variable ?? declared
}

export const packageOf = (file: string): string | undefined =>
  /.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/.exec(file)?.[1]?.replace('\\', '/')

/**
 * Labels a library's file with its package, adding the name of the factory or file if that is informative.
 */
export function packageLabel(file: string, factory: string | undefined): string | undefined {
  const name = packageOf(file)
  if (!name) return undefined
  const fileName = basename(file).replace(/\..*/, '')
  const stem = factory ?? (fileName === 'index' ? basename(dirname(file)) : fileName)
  return /^(dist|lib|src|build|main|cjs|esm|commonjs)$/.test(stem) || name.includes(stem)
    ? name
    : `${name} (${stem})`
}

export const locationLabel = ({ file, line }: SourceLocation): string => `${basename(file)}:${line}`
