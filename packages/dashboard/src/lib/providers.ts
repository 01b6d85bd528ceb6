import type { Registration } from '@kickscope/kit'
import { GROUP_TITLES, groupOf } from '@kickscope/kit/kinds'

export function dependentsOf(registrations: readonly Registration[], token: string): string[] {
  return registrations.filter(({ dependencies }) => dependencies.includes(token)).map((user) => user.token)
}

const foldersOf = ({ source }: Placed): string[] => source?.file.split(/[\\/]/).slice(0, -1) ?? []

type Placed = Pick<Registration, 'kind' | 'module' | 'library' | 'source'>

/** A map of more folders than this is too large to take in at a glance. */
const MAX_FOLDERS = 30

/** The short name is the shortest unique suffix of the path. A generic name such as `src` does not count. */
function shortName(path: string, all: string[]): string {
  const parts = path.split('/')
  const ends = parts.map((_part, at) => parts.slice(-at - 1).join('/'))
  const isDistinctive = (end: string): boolean =>
    !/^(src|lib|dist)$/.test(end) && all.every((other) => other === path || !`/${other}`.endsWith(`/${end}`))
  return `${ends.find(isDistinctive) ?? path}/`
}

/** Folder paths are cut at the greatest depth that leaves at most `MAX_FOLDERS` of them. */
function folderNamer(placed: Placed[]): (provider: Placed) => string {
  const paths = placed.map(foldersOf)
  const cutAt = (depth: number): string[] => [...new Set(paths.map((path) => path.slice(0, depth).join('/')))]
  let depth = paths.reduce((deepest, { length }) => Math.max(deepest, length), 0)
  while (cutAt(depth).length > MAX_FOLDERS && cutAt(depth - 1).length > 2) depth--
  const all = cutAt(depth)
  const [first = []] = paths
  const differsAt = first.findIndex((name, at) => paths.some((path) => path[at] !== name))
  const common = differsAt === -1 ? first.length : differsAt
  const nameOf = (path: string): string =>
    depth - common > 2
      ? shortName(path, all)
      : `${path.split('/').slice(common).join('/') || (first[common - 1] ?? '')}/`
  const names = new Map(all.map((path) => [path, nameOf(path)]))
  return (provider) => names.get(foldersOf(provider).slice(0, depth).join('/')) ?? ''
}

/** A provider is grouped by its module, package or folder. If all would share one group, its kind is used. */
export function moduleNamer(providers: readonly Placed[]): (provider: Placed) => string {
  const folderOf = folderNamer(providers.filter(({ source, module }) => source && !module))
  const byPlace = (provider: Placed): string =>
    provider.module ?? provider.library ?? (provider.source ? folderOf(provider) : 'Without a file')
  return new Set(providers.map(byPlace)).size > 1 ? byPlace : ({ kind }) => GROUP_TITLES[groupOf(kind)]
}
