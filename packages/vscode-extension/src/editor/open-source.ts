import type { SourceLocation } from '@kickscope/kit'
import * as vscode from 'vscode'

export async function openSource({ file, line, column }: SourceLocation): Promise<void> {
  const position = new vscode.Position(line - 1, column - 1)
  try {
    await vscode.window.showTextDocument(vscode.Uri.file(file), {
      selection: new vscode.Range(position, position),
    })
  } catch {
    vscode.window.showWarningMessage(
      'That file is not on this machine. If the app runs in a container, set kickscope.pathMappings.',
    )
  }
}
