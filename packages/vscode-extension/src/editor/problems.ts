import type { Finding } from '@kickscope/kit'
import * as vscode from 'vscode'

function toDiagnostic({ rule, severity, message, fix, source }: Finding): vscode.Diagnostic {
  const start = new vscode.Position((source?.line ?? 1) - 1, (source?.column ?? 1) - 1)
  const level = severity === 'error' ? vscode.DiagnosticSeverity.Error : vscode.DiagnosticSeverity.Warning
  return Object.assign(new vscode.Diagnostic(new vscode.Range(start, start), `${message} ${fix}`, level), {
    source: 'Kickscope',
    code: rule,
  })
}

/** Findings in the Problems panel. One that has no line is in the Health view instead. */
export function createProblems(): vscode.Disposable & { update(findings: Finding[]): void } {
  const collection = vscode.languages.createDiagnosticCollection('kickscope')
  let shown: Finding[] | undefined
  return {
    update(findings) {
      if (findings === shown) return
      shown = findings
      collection.clear()
      collection.set(
        findings.flatMap((finding): [vscode.Uri, vscode.Diagnostic[]][] =>
          finding.source ? [[vscode.Uri.file(finding.source.file), [toDiagnostic(finding)]]] : [],
        ),
      )
    },
    dispose: () => collection.dispose(),
  }
}
