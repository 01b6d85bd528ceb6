import type { Excerpt, SourceLocation } from '@kickscope/kit/protocol'
import { createSiteMapper, remembering, type MapSite } from './call-site'
import type { ScriptIndex } from './locations/script-index'
import { createStacks, type Stacks } from './stacks'

/** Puts stacks and call sites into the original source. */
export interface Places {
  stacks: Stacks
  mapSite: MapSite
}

/** `gentle` is for work that nobody has asked for: it leaves out what only a pause of the app would tell. */
export function createPlaces(
  scripts: () => ScriptIndex,
  excerptAt: (source: SourceLocation) => Excerpt | undefined,
): Places & { gentle: Places } {
  const mapFrame = (running: SourceLocation): SourceLocation => scripts().mapFrame(running)
  const gently = remembering((running) => scripts().mapFrameGently(running))
  return {
    stacks: createStacks(mapFrame, excerptAt),
    mapSite: createSiteMapper(remembering(mapFrame)),
    gentle: { stacks: createStacks(gently, excerptAt), mapSite: createSiteMapper(gently) },
  }
}
