import type { SourceLocation } from '@kickscope/kit'
import { mapPath } from '@kickscope/kit/local'

export const EDITORS = {
  'VS Code': 'vscode://file{file}:{line}:{column}',
  Cursor: 'cursor://file{file}:{line}:{column}',
  WebStorm: 'webstorm://open?file={file}&line={line}&column={column}',
}

/** The extension opens the file, where the editor's window is on WSL, a dev container or SSH. */
export const throughExtension = (scheme: string): string | undefined =>
  /^(vscode(-insiders)?|vscodium|cursor|windsurf)$/.test(scheme)
    ? `${scheme}://kickscope.kickscope-vscode/open?file={file}&line={line}&column={column}`
    : undefined

/** The folder of the app's paths, and where that is for the editor. Both are empty where they are the same. */
export interface Folders {
  from: string
  to: string
}

/** A link must not run in the page. */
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
