// The dashboard and the extension group providers with this module. It is not part of `kickscope/kit`.

export const KIND_GROUPS = ['controller', 'resolver', 'processor', 'service', 'repository', 'other'] as const
export type KindGroup = (typeof KIND_GROUPS)[number]

export const GROUP_TITLES: Record<KindGroup, string> = {
  controller: 'Controllers',
  resolver: 'Resolvers',
  processor: 'Processors',
  service: 'Services',
  repository: 'Repositories',
  other: 'Other',
}

export const groupOf = (kind: string): KindGroup => KIND_GROUPS.find((group) => group === kind) ?? 'other'
