import * as vscode from 'vscode'
import type { AppState } from '../core/session'
import { CONNECTION_LABELS, FAILURE_TEXTS } from '../core/wording'

/** The item is hidden while there is no app, so that it takes no room in other projects. */
export function createStatusBar(): vscode.Disposable & { update(state: AppState | undefined): void } {
  const item = vscode.window.createStatusBarItem('status', vscode.StatusBarAlignment.Left)
  item.name = 'Kickscope'
  item.command = 'workbench.view.extension.kickscope'
  return {
    update(state) {
      if (!state) return item.hide()
      const { health, connection, failure, url } = state
      const degraded = health?.status === 'degraded'
      const words = [health && (degraded ? 'Degraded' : 'Healthy'), CONNECTION_LABELS[connection]].filter(
        Boolean,
      )
      item.text = `$(${connection === 'disconnected' ? 'debug-disconnect' : 'pulse'}) ${words.join(' · ')}`
      item.tooltip = [
        `Kickscope: ${url}`,
        failure && FAILURE_TEXTS[failure.kind].message,
        ...(health?.reasons ?? []),
      ]
        .filter(Boolean)
        .join('\n')
      item.backgroundColor = degraded ? new vscode.ThemeColor('statusBarItem.errorBackground') : undefined
      item.show()
    },
    dispose: () => item.dispose(),
  }
}
