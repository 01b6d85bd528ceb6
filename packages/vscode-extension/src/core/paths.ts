import { existsSync } from 'node:fs'
import type { SourceLocation } from '@kickscope/kit'
import { groupBy } from '@kickscope/kit/group'
import { mapPath } from '@kickscope/kit/local'
import type { AppState } from './session'

/** Maps a folder as the app names it to the same folder as the editor names it. */
export type Mapping = [from: string, to: string]

const SAMPLE_SIZE = 12

const partsOf = (path: string): string[] => path.split(/(?=[\\/])/)
const nameOf = (part = ''): string => part.replace(/^[\\/]/, '')

/** Returns what is left of two paths without their common suffix. The first folder always stays. */
function mappingOf(appFile: string, localFile: string): { mapping: Mapping; shared: number } {
  const from = partsOf(appFile)
  const to = partsOf(localFile)
  let shared = 0
  for (; from.length > 1 && to.length > 1 && nameOf(from.at(-1)) === nameOf(to.at(-1)); shared++) {
    from.pop()
    to.pop()
  }
  return { mapping: [from.join(''), to.join('')], shared }
}

/**
 * Finds the mapping that puts most of the app's files in the workspace. A tie gives none, since a wrong file
 * could open.
 */
export async function inferMapping(
  appFiles: string[],
  findByName: (name: string) => PromiseLike<string[]>,
): Promise<Mapping | undefined> {
  const sample = appFiles.filter((_file, index) => index % Math.ceil(appFiles.length / SAMPLE_SIZE) === 0)
  const votes = await Promise.all(
    sample.map(async (file) =>
      (await findByName(nameOf(partsOf(file).at(-1)))).map((local) => mappingOf(file, local)),
    ),
  )
  const [best, second] = groupBy(votes.flat(), ({ mapping }) => mapping.join('\n'))
    .map(([, all]) => ({
      mapping: all[0]!.mapping,
      files: all.length,
      score: all.reduce((sum, { shared }) => sum + shared, 0),
    }))
    .sort((a, b) => b.score - a.score)
  return best && best.score !== second?.score && best.files * 2 > sample.length ? best.mapping : undefined
}

interface PathsOptions {
  /** Returns the mappings in the user's settings. If there are any, none is inferred. */
  given(): Mapping[]
  findByName(name: string): PromiseLike<string[]>
  onChange(): void
}

/** Translates an app's paths to paths in the workspace. */
export interface Paths {
  localize(state: AppState): AppState
  toLocal(file: string): string
  /** Returns the mapping that applies to the app's files, if they need one. */
  inUse(): Mapping | undefined
}

type Located = { source?: SourceLocation }

export function createPaths({ given, findByName, onChange }: PathsOptions): Paths {
  let inferred: Mapping | undefined
  let files: string[] = []
  let seen: Located[][] = []

  const mappingFor = (file: string): Mapping | undefined =>
    (given().length > 0 ? given() : inferred ? [inferred] : [])
      .sort(([a], [b]) => b.length - a.length)
      .find((mapping) => mapPath(file, ...mapping))
  const toLocal = (file: string): string => mapPath(file, ...(mappingFor(file) ?? ['', ''])) ?? file

  function updateMapping(lists: Located[][]): void {
    if (lists.every((list, index) => list === seen[index])) return
    seen = lists
    const currentFiles = [...new Set(lists.flat().flatMap(({ source }) => source?.file ?? []))].sort()
    // An app that is down reports no files, and will come back with the same paths.
    if (currentFiles.length === 0 || currentFiles.join() === files.join()) return
    files = currentFiles
    if (currentFiles.every(existsSync)) {
      inferred = undefined
      return
    }
    inferMapping(currentFiles, findByName).then(
      (mapping) => {
        if (files !== currentFiles) return
        inferred = mapping
        onChange()
      },
      () => {},
    )
  }

  return {
    toLocal,
    inUse: () => files.map(mappingFor).find(Boolean),
    localize(state) {
      const { routes, operations, providers, findings, errorGroups } = state
      updateMapping([routes, operations, providers, errorGroups])
      if (!inferred && given().length === 0) return state
      const move = <Item extends Located>(items: Item[]): Item[] =>
        items.map((item) =>
          item.source ? { ...item, source: { ...item.source, file: toLocal(item.source.file) } } : item,
        )
      return {
        ...state,
        routes: move(routes),
        operations: move(operations),
        providers: move(providers),
        findings: move(findings),
        errorGroups: move(errorGroups),
        crashed: state.crashed.map((run) => ({ ...run, crash: run.crash && move([run.crash])[0] })),
      }
    },
  }
}
