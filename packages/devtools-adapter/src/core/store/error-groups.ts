import type { ErrorGroup } from '@kickscope/kit/protocol'
import type { StoredActivity } from './redact'

const MAX_GROUPS = 100

/** A group is replaced by a new object whenever it changes. */
export interface StoredErrorGroup {
  key: string
  group: Omit<ErrorGroup, 'source'>
  /** This holds the stack of the group's first error. It stays the same object, so its source is looked up once. */
  stack: { frames: string[] }
}

export interface ErrorGroups {
  add(failure: StoredActivity): void
  /** Returns the groups, with the one that occurred last first. */
  all(): StoredErrorGroup[]
}

export function createErrorGroups(): ErrorGroups {
  const groups = new Map<string, StoredErrorGroup>()
  return {
    add({ errors, summary: { id, routeKey } }) {
      for (const { name, message, code, frames } of errors) {
        const key = [name, message, code, frames[0]].join('\n')
        const known = groups.get(key)
        const count = (known?.group.count ?? 0) + 1
        // Setting the key anew keeps the map in the order of last occurrence.
        groups.delete(key)
        groups.set(key, {
          key,
          group: { name, message, code, count, lastId: id, routeKey },
          stack: known?.stack ?? { frames },
        })
        if (groups.size > MAX_GROUPS) groups.delete(groups.keys().next().value as string)
      }
    },
    all: () => [...groups.values()].reverse(),
  }
}
