import { realpath } from 'node:fs/promises'
import { relative } from 'node:path'
import * as vscode from 'vscode'
import { lensesFor } from '../core/lenses'
import type { AppState } from '../core/session'

const LANGUAGES = ['javascript', 'typescript', 'javascriptreact', 'typescriptreact']

export function createCodeLenses(
  stateOf: () => AppState | undefined,
): vscode.Disposable & { update(): void } {
  const changed = new vscode.EventEmitter<void>()

  async function provideCodeLenses(document: vscode.TextDocument): Promise<vscode.CodeLens[]> {
    const state = stateOf()
    // Unsaved edits move lines away from where the running app has them.
    if (
      !state ||
      document.isDirty ||
      !vscode.workspace.getConfiguration('kickscope', document).get('codeLens')
    )
      return []
    const path = await realpath(document.uri.fsPath).catch(() => document.uri.fsPath)
    const isSameFile = (file: string): boolean => relative(file, path) === ''
    return lensesFor(state, isSameFile).map(
      ({ line, title, place: dashboardPage }) =>
        new vscode.CodeLens(new vscode.Range(line - 1, 0, line - 1, 0), {
          title,
          command: 'kickscope.openDashboard',
          arguments: [dashboardPage],
        }),
    )
  }

  const disposable = vscode.Disposable.from(
    changed,
    vscode.workspace.onDidChangeConfiguration(
      (event) => event.affectsConfiguration('kickscope') && changed.fire(),
    ),
    vscode.languages.registerCodeLensProvider(
      LANGUAGES.map((language) => ({ language, scheme: 'file' })),
      { onDidChangeCodeLenses: changed.event, provideCodeLenses },
    ),
  )
  return { update: () => changed.fire(), dispose: () => disposable.dispose() }
}
