interface Entry<T> {
  order: number
  step: T
  /** The entry does not cover the paths under its own. */
  exact: boolean
  matches?(path: string): boolean
}

interface Node<T> {
  entries: Entry<T>[]
  children: Map<string, Node<T>>
}

/** Finds, from their path patterns, the middleware that runs for every request to a route. */
export interface MiddlewareIndex<T> {
  /**
   * `order` is the middleware's position in the app, and is the same for each of its prefixes. With `exact`,
   * paths under the prefix are covered only if it ends in a wildcard.
   */
  add(prefix: string, step: T, order: number, exact?: boolean): void
  /** Adds middleware whose pattern only the framework can match. `matches` is given a route's own pattern. */
  addMatching(pattern: string, step: T, order: number, matches: (path: string) => boolean): void
  /** Returns the middleware that covers a path. With `beforeOrder`, only earlier positions are included. */
  covering(path: string, beforeOrder?: number): T[]
}

const TRAILING_WILDCARD = /\{?\/?\{?\*\w*\}?$|\(\.\*\)$/
/** This matches from the first segment that is more than text or a parameter. */
const FROM_FIRST_PATTERN = /(^|\/)[^/]*[*?+([{|^$].*$/
const ANY_SEGMENT = ':'
const createNode = <T>(): Node<T> => ({ entries: [], children: new Map() })
const segmentsOf = (path: string): string[] => path.toLowerCase().split('/').filter(Boolean)

/** Checks whether a path has a wildcard, an optional part or a regular expression. */
export const hasPattern = (path: string): boolean => FROM_FIRST_PATTERN.test(path)

/** The index is a tree of path segments, so that listing stays linear in the number of routes. */
export function createMiddlewareIndex<T>(): MiddlewareIndex<T> {
  const root = createNode<T>()

  function addUnder(stem: string, entry: Entry<T>): void {
    let node = root
    for (const segment of segmentsOf(stem)) {
      const key = /^:\w+$/.test(segment) ? ANY_SEGMENT : segment
      const child = node.children.get(key) ?? createNode<T>()
      node.children.set(key, child)
      node = child
    }
    node.entries.push(entry)
  }

  return {
    add(prefix, step, order, exact = false) {
      const stem = prefix.replace(TRAILING_WILDCARD, '')
      addUnder(stem, { order, step, exact: exact && stem === prefix })
    },

    addMatching: (pattern, step, order, matches) =>
      addUnder(pattern.replace(FROM_FIRST_PATTERN, ''), { order, step, exact: false, matches }),

    covering(path, beforeOrder = Infinity) {
      let level = [root]
      const found: Entry<T>[] = []
      for (const segment of segmentsOf(path)) {
        for (const node of level) found.push(...node.entries.filter(({ exact }) => !exact))
        level = level.flatMap(({ children }) =>
          [children.get(segment) ?? [], children.get(ANY_SEGMENT) ?? []].flat(),
        )
      }
      for (const node of level) found.push(...node.entries)
      const inOrder = found
        .filter(({ order, matches }) => order < beforeOrder && (matches?.(path) ?? true))
        .sort((a, b) => a.order - b.order)
      return [...new Map(inOrder.map(({ order, step }) => [order, step])).values()]
    },
  }
}
