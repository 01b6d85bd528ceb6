import type { ErrorGroup } from '@kickscope/kit/protocol'
import type { StoredActivity } from './redact'

const MAX_GROUPS = 100
/** A word with a digit in it is taken for an id, so `no user 7` and `no user 8` are one error. */
const WORD = /[\w-]+/g

const withoutIds = (message: string): string =>
  message.replace(WORD, (word) => (/\d/.test(word) ? '#' : word))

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

  /** Of equally rare groups the oldest goes, so that many rare errors never push out a common one. */
  function dropRarest(): void {
    const rarest = [...groups.values()].reduce((a, b) => (b.group.count < a.group.count ? b : a))
    groups.delete(rarest.key)
  }

  return {
    add({ errors, summary: { id, routeKey } }) {
      for (const { name, message, code, frames, values } of errors) {
        const key = [name, withoutIds(message), code, frames[0]].join('\n')
        const known = groups.get(key)
        const count = (known?.group.count ?? 0) + 1
        // Setting the key anew keeps the map in the order of last occurrence.
        groups.delete(key)
        if (groups.size >= MAX_GROUPS) dropRarest()
        groups.set(key, {
          key,
          group: {
            name,
            message,
            code,
            count,
            lastId: id,
            routeKey,
            locals: typeof values === 'object' ? values[0]?.locals : known?.group.locals,
          },
          stack: known?.stack ?? { frames },
        })
      }
    },
    all: () => [...groups.values()].reverse(),
  }
}
