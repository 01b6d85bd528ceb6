import * as vscode from 'vscode'
import { createConnector, type Connector } from './core/connector'
import { openStorage } from './core/storage'
import { containerTree, healthTree, queuesTree, routesTree } from './core/trees'
import { FAILURE_TEXTS } from './core/wording'
import { createCodeLenses } from './editor/code-lens'
import { registerCommands } from './editor/commands'
import { createStatusBar } from './editor/status-bar'
import { createTreeView } from './editor/tree-view'
import { createProblems } from './editor/problems'
import { activityTree } from './core/activity'
import { createWorkspacePaths } from './editor/workspace-paths'
import type { RunInfo } from '@kickscope/kit'
import { createCrashFinder } from './core/crashes'
import { offerMcpServer, type McpApi } from './core/mcp'

const SCAN_MS = 2000
/** This is longer than VS Code's own delay for lenses, which restarts on every change. */
const REDRAW_MS = 750

const TREES = {
  health: healthTree,
  activity: activityTree,
  routes: routesTree,
  container: containerTree,
  queues: queuesTree,
}

async function runIfAccepted(message: Thenable<string | undefined>, command: string): Promise<void> {
  if (await message) await vscode.commands.executeCommand(command)
}

const folders = (): string[] => (vscode.workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath)
const trustedFolders = (): string[] => (vscode.workspace.isTrusted ? folders() : [])

export function activate({
  secrets,
  workspaceState,
  subscriptions,
  extensionPath,
}: vscode.ExtensionContext): void {
  let redrawTimer: NodeJS.Timeout | undefined
  /** A failure gets a notification only right after the user has asked to connect. */
  let awaitingOutcome = false
  let crashed: RunInfo[] = []
  const findCrashes = createCrashFinder(trustedFolders)

  const onChange = (): void => {
    redrawTimer ??= setTimeout(redraw, REDRAW_MS)
  }
  const paths = createWorkspacePaths(onChange)
  const appConnector = createConnector({
    folders,
    isTrusted: () => vscode.workspace.isTrusted,
    ...openStorage(secrets, workspaceState),
    offerChoice: (apps) => {
      runIfAccepted(
        vscode.window.showInformationMessage(
          `${apps.length} apps of this workspace are running.`,
          'Choose One…',
        ),
        'kickscope.connect',
      )
    },
    onChange,
  })
  const connector: Connector = {
    ...appConnector,
    state: () => appConnector.state() && paths.localize(appConnector.state()!),
  }
  const views = Object.entries(TREES).map(([name, build]) => ({
    build,
    view: createTreeView(`kickscope.${name}`),
  }))
  const problems = createProblems()
  const statusBar = createStatusBar()
  const lenses = createCodeLenses(connector.state)

  function redraw(): void {
    redrawTimer = undefined
    const state = connector.state()
    for (const { view, build } of views) view.update(state ? build(state) : [])
    statusBar.update(state)
    lenses.update()
    problems.update(state, crashed)
    vscode.commands.executeCommand('setContext', 'kickscope.hasApp', state !== undefined)
    vscode.commands.executeCommand('setContext', 'kickscope.hasQueues', Boolean(state?.queues.length))

    if (!awaitingOutcome || state?.connection === 'connecting') return
    awaitingOutcome = false
    if (!state?.failure) return
    const { message, remedy, action } = FAILURE_TEXTS[state.failure.kind]
    runIfAccepted(vscode.window.showErrorMessage(`${message}. ${remedy}.`, action.title), action.command)
  }

  async function scan(): Promise<void> {
    connector.scan()
    const before = crashed
    // A running app reports its last crash itself.
    crashed = appConnector.state()?.connection === 'live' ? [] : await findCrashes()
    if (crashed.length + before.length > 0) onChange()
  }

  const scanTimer = setInterval(scan, SCAN_MS)
  scan()

  subscriptions.push(
    ...views.map(({ view }) => view),
    statusBar,
    problems,
    lenses,
    paths,
    ...offerMcpServer(vscode as McpApi<vscode.Disposable>, extensionPath, trustedFolders),
    vscode.workspace.onDidChangeTextDocument(
      () => (appConnector.state() || crashed.length > 0) && onChange(),
    ),
    ...registerCommands(connector, paths, () => (awaitingOutcome = true)),
    {
      dispose() {
        connector.dispose()
        clearInterval(scanTimer)
        clearTimeout(redrawTimer)
      },
    },
  )
}
