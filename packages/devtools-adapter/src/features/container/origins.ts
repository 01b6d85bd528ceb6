import type { ContainerResponse, ModuleInfo, Registration } from '@kickscope/kit/protocol'
import { DEFINED_BY, type Defined } from '../../contracts/defined-by'
import { MODULES, type OwnSource, type Sources } from '../../contracts/source'
import type { Locator } from '../../reflection/locations/locator'
import { mapSliced } from '../../util/async'

function listModules(sources: Sources): (ModuleInfo & Defined)[] {
  try {
    return sources.list().flatMap(({ source }) => (source as OwnSource)[MODULES]?.() ?? [])
  } catch {
    return [] // Its registrations fail too, and that is reported.
  }
}

/** Adds where each provider and module is defined: on a line of the app's, or in a library. */
export async function withOrigins(
  body: ContainerResponse,
  sources: Sources,
  { learn }: Locator,
): Promise<ContainerResponse> {
  const [providers, listed]: [(Registration & Defined)[], (ModuleInfo & Defined)[]] = [
    body.registrations,
    listModules(sources),
  ]
  const originOf = await learn([...providers, ...listed].map((each) => each[DEFINED_BY]))
  const modules = new Map<string | undefined, ModuleInfo>()
  for (const { name, imports, [DEFINED_BY]: fn } of listed) {
    const all = new Set([...(modules.get(name)?.imports ?? []), ...imports])
    all.delete(name)
    modules.set(name, { name, imports: [...all], library: originOf(fn).library })
  }
  const registrations = await mapSliced(providers, (provider) => {
    const { source = provider.source, library } = provider.source ? {} : originOf(provider[DEFINED_BY])
    // A value has no code, and belongs to whoever wrote its module.
    const found = source ? undefined : (library ?? modules.get(provider.module)?.library)
    return { ...provider, source, library: provider.library ?? found }
  })
  return { ...body, registrations, ...(modules.size > 0 && { modules: [...modules.values()] }) }
}
