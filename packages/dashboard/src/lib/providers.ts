import type { Registration } from '@kickscope/kit'
import { GROUP_TITLES, groupOf } from '@kickscope/kit/kinds'

export function dependentsOf(registrations: readonly Registration[], token: string): string[] {
  return registrations.filter(({ dependencies }) => dependencies.includes(token)).map((user) => user.token)
}

const foldersOf = ({ source }: Placed): string[] => source?.file.split(/[\\/]/).slice(0, -1) ?? []

type Placed = Pick<Registration, 'kind' | 'module' | 'library' | 'source'>

/** Gives a provider's module: the container's own, else its package or folder. Where those tell none apart, its kind. */
export function moduleNamer(providers: readonly Placed[]): (provider: Placed) => string {
  const [first = [], ...others] = providers.filter(({ source }) => source).map(foldersOf)
  const differsAt = first.findIndex((name, at) => others.some((folders) => folders[at] !== name))
  const common = differsAt === -1 ? first.length : differsAt
  const byPlace = (provider: Placed): string =>
    provider.module ??
    provider.library ??
    (provider.source
      ? `${foldersOf(provider).slice(common).join('/') || (first[common - 1] ?? '')}/`
      : 'Without a file')
  return new Set(providers.map(byPlace)).size > 1 ? byPlace : ({ kind }) => GROUP_TITLES[groupOf(kind)]
}
