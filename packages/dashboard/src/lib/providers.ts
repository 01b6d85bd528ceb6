import type { Registration } from '@kickscope/kit'

export const KIND_GROUPS = ['controller', 'service', 'repository', 'other'] as const
export type KindGroup = (typeof KIND_GROUPS)[number]

export const GROUP_TITLES: Record<KindGroup, string> = {
  controller: 'Controllers',
  service: 'Services',
  repository: 'Repositories',
  other: 'Other',
}

export const groupOf = (kind: string): KindGroup => KIND_GROUPS.find((group) => group === kind) ?? 'other'

export function dependentsOf(registrations: readonly Registration[], token: string): string[] {
  return registrations.filter(({ dependencies }) => dependencies.includes(token)).map((user) => user.token)
}
