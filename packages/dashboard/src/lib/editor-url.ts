import type { SourceLocation } from '@kickscope/kit'
import { mapPath } from '@kickscope/kit/local'

export const EDITORS = {
  'VS Code': 'vscode://file{file}:{line}:{column}',
  Cursor: 'cursor://file{file}:{line}:{column}',
  WebStorm: 'webstorm://open?file={file}&line={line}&column={column}',
}

/** When the editor runs on WSL, in a dev container or over SSH, only the extension can open the file. */
export const throughExtension = (scheme: string): string | undefined =>
  /^(vscode(-insiders)?|vscodium|cursor|windsurf)$/.test(scheme)
    ? `${scheme}://kickscope.kickscope-vscode/open?file={file}&line={line}&column={column}`
    : undefined

/** This maps the app's folder to the editor's. Both are empty when they see the same paths. */
export interface Folders {
  from: string
  to: string
}

/** Schemes that would run code in the page are rejected. */
export const isEditorPattern = (pattern: string): boolean =>
  /^(?!(javascript|data|blob|vbscript):)[a-z][a-z\d+.-]*:\S*\{file\}\S*$/i.test(pattern)

export function editorUrl(
  pattern: string,
  { from, to }: Folders,
  { file, line, column }: SourceLocation,
): string {
  const parts = (mapPath(file, from, to) ?? file).split(/[\\/]/).filter(Boolean)
  const encode = (segments: string[]): string =>
    `/${segments.map((part) => encodeURIComponent(part).replace('%3A', ':')).join('/')}`
  // Windows reaches a WSL folder as a network share, which VS Code opens as a remote.
  const inWsl = /^wsl(\$|\.localhost)$/.test(parts[0] ?? '') && pattern.includes('://file{file}')
  const path = encode(inWsl ? parts.slice(2) : parts)
  return pattern
    .replace('://file{', inWsl ? `://vscode-remote/wsl+${encodeURIComponent(parts[1] ?? '')}{` : '$&')
    .replace(/(=?)\{file\}/g, (_all, sign: string) => sign + (sign ? path.replace(/^\/(?=\w:)/, '') : path))
    .replaceAll('{line}', String(line))
    .replaceAll('{column}', String(column))
}
