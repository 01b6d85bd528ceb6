import * as vscode from 'vscode'
import type { TreeNode } from '../core/trees'
import { openSource } from './open-source'

export interface TreeElement {
  id: string
  node: TreeNode
}

const COLORS = { good: 'testing.iconPassed', warn: 'list.warningForeground', bad: 'list.errorForeground' }

function toItem({ id, node }: TreeElement, openCommand: string): vscode.TreeItem {
  const { None, Collapsed, Expanded } = vscode.TreeItemCollapsibleState
  const command = node.source || node.place ? openCommand : node.command
  return {
    id,
    label: node.label,
    description: node.description,
    // The tooltip is a plain string, since a MarkdownString would render the app's text as Markdown.
    tooltip: [node.label, node.description, node.source && `${node.source.file}:${node.source.line}`]
      .filter(Boolean)
      .join('\n'),
    iconPath:
      node.icon && new vscode.ThemeIcon(node.icon, node.tone && new vscode.ThemeColor(COLORS[node.tone])),
    collapsibleState: !node.children ? None : node.expanded ? Expanded : Collapsed,
    contextValue: node.route && 'kickscope.route',
    command: command ? { title: 'Open', command } : undefined,
  }
}

const open = ({ source, place }: TreeNode): unknown =>
  source ? openSource(source) : vscode.commands.executeCommand('kickscope.openDashboard', place)

/** `update` redraws only if a row that VS Code has requested would look different. */
export function createTreeView(viewId: string): vscode.Disposable & { update(roots: TreeNode[]): void } {
  const changed = new vscode.EventEmitter<void>()
  /**
   * Each row that opens something has its own command, because VS Code forgets arguments and selection while
   * it redraws.
   */
  const openers = new Map<string, vscode.Disposable>()
  const openCommand = (id: string): string => `${viewId}.open${id}`
  // VS Code holds on to elements, so each id always maps to the same object.
  let elements = new Map<string, TreeElement>()
  const opened = new Set<string>()
  let roots: TreeNode[] = []
  let drawn = ''

  const idOf = (parent: string, { key }: TreeNode): string => `${parent}/${encodeURIComponent(key)}`

  function collect(nodes: TreeNode[], parent: string, into: Map<string, TreeElement>): TreeElement[] {
    return nodes.map((node) => {
      const id = idOf(parent, node)
      const element = Object.assign(elements.get(id) ?? { id }, { node })
      into.set(id, element)
      if (opened.has(id)) collect(node.children?.() ?? [], id, into)
      return element
    })
  }

  function getTreeItem(element: TreeElement): vscode.TreeItem {
    const { id, node } = element
    if ((node.source || node.place) && !openers.has(id)) {
      openers.set(
        id,
        vscode.commands.registerCommand(openCommand(id), () => open(elements.get(id)?.node ?? node)),
      )
    }
    return toItem(element, openCommand(id))
  }

  const view = vscode.window.createTreeView<TreeElement>(viewId, {
    treeDataProvider: {
      onDidChangeTreeData: changed.event,
      getTreeItem,
      getChildren(parent) {
        if (parent) opened.add(parent.id)
        return collect(parent ? (parent.node.children?.() ?? []) : roots, parent?.id ?? '', elements)
      },
    },
  })

  return {
    update(next) {
      const current = new Map<string, TreeElement>()
      roots = next
      collect(roots, '', current)
      elements = current
      for (const id of opened) if (!current.has(id)) opened.delete(id)
      for (const [id, opener] of openers) if (!current.has(id) && openers.delete(id)) opener.dispose()
      const rendered = JSON.stringify([...current.values()].map(getTreeItem))
      if (rendered !== drawn) changed.fire()
      drawn = rendered
    },
    dispose: () => vscode.Disposable.from(view, changed, ...openers.values()).dispose(),
  }
}
