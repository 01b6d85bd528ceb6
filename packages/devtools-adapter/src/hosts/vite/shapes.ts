// These shapes hold for Vite 7 and 8.
interface Plugin {
  name: string
  api?: unknown
  configureServer?: unknown
}

export interface ViteServer {
  config: {
    root: string
    base: string
    publicDir: string
    plugins: Plugin[]
    resolve: { alias: { replacement?: unknown }[] }
  }
  environments: Record<string, { runner: { import(id: string): Promise<unknown> } } | undefined>
  ssrFixStacktrace(error: unknown): void
}

/** A module's code is given these, and calls the last two to declare its exports. */
export interface ModuleContext {
  __vite_ssr_exports__: object
  __vite_ssr_exportName__?: (name: string, getter: () => unknown) => void
  __vite_ssr_exportAll__(source: Record<string, unknown>): void
}

/** This is `vite/module-runner`. */
export interface ModuleRunnerPackage {
  ModuleRunner: { prototype: { import(url: string): Promise<unknown> } }
  ESModulesEvaluator: {
    prototype: {
      runInlinedModule(context: ModuleContext, code: string, module: { id: string }): Promise<unknown>
    }
  }
}
