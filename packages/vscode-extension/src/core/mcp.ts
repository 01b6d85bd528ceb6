import { basename, join } from 'node:path'

type Definition = new (label: string, command: string, args: string[], env: Record<string, string>) => object

/** VS Code has this API from version 1.101. */
export interface McpApi<Disposable> {
  McpStdioServerDefinition?: Definition
  lm?: {
    registerMcpServerDefinitionProvider?(
      id: string,
      provider: { provideMcpServerDefinitions(): object[] },
    ): Disposable
  }
}

/** Offers the extension's own copy of `kickscope mcp` for each folder, so that no project has to install it. */
export function offerMcpServer<Disposable>(
  { lm, McpStdioServerDefinition: Server }: McpApi<Disposable>,
  extensionFolder: string,
  folders: () => string[],
): Disposable[] {
  if (!Server || !lm?.registerMcpServerDefinitionProvider) return []
  const cli = join(extensionFolder, 'dist', 'cli.mjs')
  const provideMcpServerDefinitions = (): object[] =>
    folders().map(
      (folder, _at, all) =>
        new Server(
          all.length > 1 ? `Kickscope (${basename(folder)})` : 'Kickscope',
          process.execPath,
          [cli, 'mcp', '--project', folder],
          { ELECTRON_RUN_AS_NODE: '1' },
        ),
    )
  try {
    return [lm.registerMcpServerDefinitionProvider('kickscope.mcp', { provideMcpServerDefinitions })]
  } catch {
    // Registering throws in versions where the API is only proposed.
    return []
  }
}
