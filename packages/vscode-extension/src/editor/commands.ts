import type { RouteInfo } from '@kickscope/kit'
import type { AppRecord } from '@kickscope/kit/local'
import * as vscode from 'vscode'
import { parseAddress } from '@kickscope/kit/address'
import { dashboardHash } from '../core/dashboard-hash'
import type { Connector } from '../core/connector'
import { findApps } from '@kickscope/kit/disk/apps'
import { asPlainText, curlFor, routeStatsText } from '../core/wording'
import type { TreeElement } from './tree-view'
import { openSource } from './open-source'
import { keyOf } from '@kickscope/kit/format'
import type { Paths } from '../core/paths'

const { window } = vscode

export function registerCommands(
  connector: Connector,
  paths: Paths,
  onConnecting: () => void,
): vscode.Disposable[] {
  async function pickApp(): Promise<{ record?: AppRecord } | undefined> {
    const apps = (await findApps()).map((record) => ({
      label: asPlainText(record.app),
      description: record.url,
      detail: asPlainText(record.project),
      record,
    }))
    if (apps.length === 0) return {}
    return window.showQuickPick([...apps, { label: '$(edit) Enter an address…', record: undefined }], {
      title: 'Connect to App',
    })
  }

  async function connect(): Promise<void> {
    const picked = await pickApp()
    if (picked?.record) return connector.connectToApp(picked.record)
    const typed =
      picked &&
      (await window.showInputBox({
        title: 'Connect to App',
        prompt: 'A port, an address, or the link that the app printed',
        placeHolder: 'localhost:3000',
        ignoreFocusOut: true,
        validateInput: (text) =>
          text.trim() === '' || parseAddress(text)
            ? undefined
            : 'That is no address. Try 3000 or localhost:3000.',
      }))
    const address = typed ? parseAddress(typed) : undefined
    if (!address) return
    await connector.connectToAddress(address)
    onConnecting()
  }

  async function setToken(): Promise<void> {
    if (!connector.state()) await connect()
    const url = connector.state()?.url
    const typed =
      url &&
      (await window.showInputBox({
        title: `DevTools token for ${url}`,
        prompt: 'The token, or the link that holds it',
        password: true,
        ignoreFocusOut: true,
      }))
    // The token is for the app that the input box named, so it is dropped if the app has changed.
    if (!typed?.trim() || connector.state()?.url !== url) return
    await connector.setToken(parseAddress(typed)?.token ?? typed.trim())
    onConnecting()
  }

  async function clearToken(): Promise<void> {
    const message = (await connector.clearToken())
      ? 'The token is cleared.'
      : 'No token is stored for this app.'
    window.showInformationMessage(message)
  }

  async function pickRoute(title: string): Promise<RouteInfo | undefined> {
    const state = connector.state()
    if (!state?.routes.length) {
      window.showInformationMessage('Kickscope has no routes to show. Is the app running?')
      return
    }
    const items = state.routes.map((route) => ({
      label: asPlainText(keyOf(route)),
      description: asPlainText([route.controller, route.handler].filter(Boolean).join('.')),
      detail: routeStatsText(state, route),
      route,
    }))
    return (await window.showQuickPick(items, { title, matchOnDescription: true }))?.route
  }

  async function goToRoute(): Promise<void> {
    const route = await pickRoute('Go to Route')
    if (route?.source) await openSource(route.source)
    else if (route)
      window.showInformationMessage('The app does not say where this handler is. It may be in a library.')
  }

  async function copyAsCurl(element?: TreeElement): Promise<void> {
    const route = element?.node?.route ?? (await pickRoute('Copy as curl'))
    const url = connector.state()?.url
    if (!route || !url) return
    await vscode.env.clipboard.writeText(curlFor(url, route))
    window.setStatusBarMessage('Copied as curl', 3000)
  }

  async function openDashboard(place?: unknown): Promise<void> {
    const link = connector.link()
    if (!link) return
    const { remoteName, uiKind, uriScheme } = vscode.env
    // In a browser, no link can reach the editor.
    const remote = remoteName && uiKind === vscode.UIKind.Desktop ? uriScheme : undefined
    const hash = dashboardHash(typeof place === 'string' ? place : '', paths.inUse(), remote)
    // A `Uri` decodes its query, which corrupts a token with `+` or `&`. VS Code opens a string as it is.
    await vscode.env.openExternal((link + hash) as unknown as vscode.Uri)
  }

  const { refresh, disconnect } = connector
  return Object.entries({
    connect,
    setToken,
    clearToken,
    disconnect,
    refresh,
    openDashboard,
    goToRoute,
    copyAsCurl,
  }).map(([name, run]) => vscode.commands.registerCommand(`kickscope.${name}`, run))
}
