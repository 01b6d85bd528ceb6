import type { Excerpt, SourceLocation } from '@kickscope/kit/protocol'
import { createSiteMapper, remembering, type MapSite } from './call-site'
import type { ScriptIndex } from './locations/script-index'
import { createStacks, type Stacks } from './stacks'

/** Puts stacks and call sites into the original source. */
export interface SourceMapper {
  stacks: Stacks
  mapSite: MapSite
}

/** `gentle` is for work that nobody has asked for: it leaves out what only a pause of the app would tell. */
export function createSourceMapper(
  scripts: () => ScriptIndex,
  excerptAt: (source: SourceLocation) => Excerpt | undefined,
): SourceMapper & { nonBlocking: SourceMapper } {
  const mapFrame = (running: SourceLocation): SourceLocation => scripts().mapFrame(running)
  const gently = remembering((running) => scripts().mapFrameNonBlocking(running))
  return {
    stacks: createStacks(mapFrame, excerptAt),
    mapSite: createSiteMapper(remembering(mapFrame)),
    nonBlocking: { stacks: createStacks(gently, excerptAt), mapSite: createSiteMapper(gently) },
  }
}
