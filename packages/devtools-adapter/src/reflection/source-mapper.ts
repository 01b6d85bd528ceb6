import type { SourceLocation } from '@kickscope/kit/protocol'
import { createSiteMapper, memoizeFrames, type MapSite } from './call-site'
import type { ScriptIndex } from './locations/script-index'
import { createStacks, type ExcerptAt, type Stacks } from './stacks'

/** A mapper translates stacks and call sites to the original source. */
export interface SourceMapper {
  stacks: Stacks
  mapSite: MapSite
}

/** `nonBlocking` is for background work. It leaves out what could be found only by pausing the app. */
export function createSourceMapper(
  scripts: () => ScriptIndex,
  excerptAt: ExcerptAt,
): SourceMapper & { nonBlocking: SourceMapper } {
  const mapFrame = (running: SourceLocation): SourceLocation => scripts().mapFrame(running)
  const mapNonBlocking = memoizeFrames((running) => scripts().mapFrameNonBlocking(running))
  return {
    stacks: createStacks(mapFrame, excerptAt),
    mapSite: createSiteMapper(memoizeFrames(mapFrame)),
    nonBlocking: {
      stacks: createStacks(mapNonBlocking, excerptAt),
      mapSite: createSiteMapper(mapNonBlocking),
    },
  }
}
