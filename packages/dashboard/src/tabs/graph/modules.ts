import type { ModuleInfo } from '@kickscope/kit'
import { groupBy } from '@kickscope/kit/group'
import { hubsOf, type GraphNode } from './model'

export interface Module {
  id: string
  providers: GraphNode[]
  library?: string
  /** These are its imports or, in a container without imports, the modules that its providers depend on. */
  needs: Module[]
  neededBy: Module[]
}

const MIN_HUB_USERS = 5

export function buildModules(nodes: GraphNode[], declared: readonly ModuleInfo[] = []): Map<string, Module> {
  const modules = new Map<string, Module>()
  for (const { name, library } of declared)
    modules.set(name, { id: name, library, providers: [], needs: [], neededBy: [] })
  for (const [id, providers] of groupBy(nodes, ({ module }) => module)) {
    // A library's module may hold option factories that the app wrote.
    const library =
      modules.get(id)?.library ??
      (providers.every((node) => node.library) ? providers[0]!.library : undefined)
    modules.set(id, { id, library, needs: [], neededBy: [], providers })
  }
  const imports = new Map(declared.map((module) => [module.name, module.imports]))
  for (const module of modules.values()) {
    const names =
      imports.get(module.id) ?? module.providers.flatMap(({ needs }) => needs.map((need) => need.module))
    module.needs = [...new Set(names)].flatMap((name) => (name !== module.id && modules.get(name)) || [])
    for (const need of module.needs) need.neededBy.push(module)
  }
  return modules
}

const bySize = (a: Module, b: Module): number =>
  Number(Boolean(a.library)) - Number(Boolean(b.library)) || b.providers.length - a.providers.length

/** A module's column is its distance from a module that nothing depends on. Hubs are listed separately. */
export function layersOf(modules: Module[]): { layers: Module[][]; shared: Module[] } {
  const hubs = hubsOf(modules, MIN_HUB_USERS)
  const left = new Set(modules.toSorted(bySize).filter((module) => !hubs.has(module)))
  const layers: Module[][] = []
  function spread(starts: Module[]): void {
    let layer = starts.filter((module) => left.delete(module))
    for (let depth = 0; layer.length > 0; depth++) {
      layers[depth] = [...(layers[depth] ?? []), ...layer]
      layer = layer.flatMap(({ needs }) => needs.toSorted(bySize)).filter((module) => left.delete(module))
    }
  }
  // Modules with the most imports come first. One that only a hub depends on starts a new chain below.
  spread(
    [...left].filter(({ neededBy }) => neededBy.length === 0).sort((a, b) => b.needs.length - a.needs.length),
  )
  for (const module of left) spread([module])
  return { layers, shared: [...hubs].sort(bySize) }
}
