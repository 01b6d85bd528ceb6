import type { ContainerResponse, ModuleInfo, Registration } from '@kickscope/kit/protocol'
import { DEFINED_BY, type Defined } from '../../reflection/defined-by'
import { MODULES, type OwnSource, type Sources } from '../../contracts/source'
import type { Locator } from '../../reflection/locations/locator'
import { mapSliced } from '../../util/async'

function listModules(sources: Sources): (ModuleInfo & Defined)[] {
  try {
    return sources.list().flatMap(({ source }) => (source as OwnSource)[MODULES]?.() ?? [])
  } catch {
    return [] // Reading the source's registrations fails too, and that error is reported.
  }
}

/** Adds where each provider and module is defined: a location in the app's code, or a library's name. */
export async function withLocations(
  body: ContainerResponse,
  sources: Sources,
  { learn }: Locator,
): Promise<ContainerResponse> {
  const providers: (Registration & Defined)[] = body.registrations
  const listed = listModules(sources)
  const originOf = await learn([...providers, ...listed].map((each) => each[DEFINED_BY]))
  const modules = new Map<string | undefined, ModuleInfo>()
  for (const { name, imports, [DEFINED_BY]: fn } of listed) {
    const all = new Set([...(modules.get(name)?.imports ?? []), ...imports])
    all.delete(name)
    modules.set(name, { name, imports: [...all], library: originOf(fn).library })
  }
  const registrations = await mapSliced(providers, (provider) => {
    const { source = provider.source, library } = provider.source ? {} : originOf(provider[DEFINED_BY])
    // A value provider has no code to locate, so it belongs to the library that defines its module.
    const definingLibrary = source ? undefined : (library ?? modules.get(provider.module)?.library)
    return { ...provider, source, library: provider.library ?? definingLibrary }
  })
  return { ...body, registrations, ...(modules.size > 0 && { modules: [...modules.values()] }) }
}
