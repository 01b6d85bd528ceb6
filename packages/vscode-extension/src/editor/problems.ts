import type { Finding, RunInfo, SourceLocation } from '@kickscope/kit'
import * as vscode from 'vscode'
import { marksOf, marksOfCrashes, withoutStaleMarks } from '../core/marks'
import type { AppState } from '../core/session'

type Problem = Pick<Finding, 'severity' | 'message'> & { source: SourceLocation; code: string }

function toDiagnostic({ severity, message, code, source }: Problem): [vscode.Uri, vscode.Diagnostic[]] {
  const start = new vscode.Position(source.line - 1, source.column - 1)
  const level = severity === 'error' ? vscode.DiagnosticSeverity.Error : vscode.DiagnosticSeverity.Warning
  const diagnostic = new vscode.Diagnostic(new vscode.Range(start, start), message, level)
  return [vscode.Uri.file(source.file), [Object.assign(diagnostic, { source: 'Kickscope', code })]]
}

const isEdited = (file: string): boolean =>
  vscode.workspace.textDocuments.some(
    ({ isDirty, uri }) => isDirty && uri.fsPath === vscode.Uri.file(file).fsPath,
  )

/**
 * Shows findings and thrown errors in the Problems panel. Those without a location appear only in the tree
 * views.
 */
export function createProblems(): vscode.Disposable & {
  update(state: AppState | undefined, crashed: RunInfo[]): Promise<void>
} {
  const collection = vscode.languages.createDiagnosticCollection('kickscope')
  let shown = ''
  let latestUpdate = 0
  return {
    async update(state, crashed) {
      const thisUpdate = ++latestUpdate
      const marks = await withoutStaleMarks(
        [...(state ? marksOf(state) : []), ...marksOfCrashes([...crashed, ...(state?.crashed ?? [])])],
        isEdited,
      )
      const problems: Problem[] = [
        ...(state?.findings ?? []).flatMap(({ rule, severity, message, fix, source }) =>
          source ? { severity, message: `${message} ${fix}`, code: rule, source } : [],
        ),
        ...marks.map(({ message, source }) => ({
          severity: 'error' as const,
          message,
          code: 'thrown',
          source,
        })),
      ]
      if (thisUpdate !== latestUpdate || JSON.stringify(problems) === shown) return
      shown = JSON.stringify(problems)
      collection.clear()
      collection.set(problems.map(toDiagnostic))
    },
    dispose: () => collection.dispose(),
  }
}
