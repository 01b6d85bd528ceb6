import { resolve } from 'node:path'
import * as vscode from 'vscode'
import { createPaths, type Mapping, type Paths } from '../core/paths'
import { openSource } from './open-source'

const { workspace } = vscode
const MAX_FILES_PER_NAME = 200

function readSetting(): Mapping[] {
  const folder = workspace.workspaceFolders?.[0]?.uri.fsPath ?? ''
  return Object.entries(workspace.getConfiguration('kickscope').get<object>('pathMappings') ?? {}).flatMap(
    ([from, to]: [string, unknown]): Mapping[] =>
      typeof to === 'string'
        ? [[from.trim(), resolve(folder, to.trim().replace('${workspaceFolder}', '.'))]]
        : [],
  )
}

async function findByName(name: string): Promise<string[]> {
  const literal = name.replace(/[[\]{}*?]/g, '[$&]')
  return (await workspace.findFiles(`**/${literal}`, '**/node_modules/**', MAX_FILES_PER_NAME)).map(
    ({ fsPath }) => fsPath,
  )
}

/**
 * Opens a source link from the dashboard. Any web page can create such a link, so only workspace files are
 * opened.
 */
function openLinked({ query }: vscode.Uri): void {
  const [, path, line, column] = /^file=(.+)&line=(\d+)&column=(\d+)$/.exec(query) ?? []
  const file = path && resolve(path)
  if (file && workspace.getWorkspaceFolder(vscode.Uri.file(file)))
    openSource({ file, line: Number(line) || 1, column: Number(column) || 1 })
  else vscode.window.showWarningMessage('That link leads to no file of this workspace.')
}

export function createWorkspacePaths(onChange: () => void): Paths & vscode.Disposable {
  let given = readSetting()
  const disposable = vscode.Disposable.from(
    vscode.window.registerUriHandler({ handleUri: openLinked }),
    workspace.onDidChangeConfiguration((event) => {
      if (!event.affectsConfiguration('kickscope.pathMappings')) return
      given = readSetting()
      onChange()
    }),
  )
  return { ...createPaths({ given: () => given, findByName, onChange }), dispose: () => disposable.dispose() }
}
