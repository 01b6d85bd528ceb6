interface Node<T> {
  entries: { order: number; step: T; exact: boolean }[]
  children: Map<string, Node<T>>
}

/** Finds, from their path patterns, the middleware that runs for every request to a route. */
export interface MiddlewareIndex<T> {
  /**
   * `order` is the middleware's position in the app, and is the same for each of its prefixes. With `exact`,
   * paths under the prefix are covered only if it ends in a wildcard.
   */
  add(prefix: string, step: T, order: number, exact?: boolean): void
  /** Returns the middleware that covers a path. With `beforeOrder`, only earlier positions are included. */
  covering(path: string, beforeOrder?: number): T[]
}

const TRAILING_WILDCARD = /\{?\/?\{?\*\w*\}?$|\(\.\*\)$/
const ANY_SEGMENT = ':'
const createNode = <T>(): Node<T> => ({ entries: [], children: new Map() })
const segmentsOf = (path: string): string[] => path.toLowerCase().split('/').filter(Boolean)

/** The index is a tree of path segments, so that listing stays linear in the number of routes. */
export function createMiddlewareIndex<T>(): MiddlewareIndex<T> {
  const root = createNode<T>()
  return {
    add(prefix, step, order, exact = false) {
      const stem = prefix.replace(TRAILING_WILDCARD, '')
      let node = root
      for (const segment of segmentsOf(stem)) {
        const key = /^:\w+$/.test(segment) ? ANY_SEGMENT : segment
        const child = node.children.get(key) ?? createNode<T>()
        node.children.set(key, child)
        node = child
      }
      node.entries.push({ order, step, exact: exact && stem === prefix })
    },

    covering(path, beforeOrder = Infinity) {
      let level = [root]
      const found: Node<T>['entries'] = []
      for (const segment of segmentsOf(path)) {
        for (const node of level) found.push(...node.entries.filter(({ exact }) => !exact))
        level = level.flatMap(({ children }) =>
          [children.get(segment) ?? [], children.get(ANY_SEGMENT) ?? []].flat(),
        )
      }
      for (const node of level) found.push(...node.entries)
      const inOrder = found.filter(({ order }) => order < beforeOrder).sort((a, b) => a.order - b.order)
      return [...new Map(inOrder.map(({ order, step }) => [order, step])).values()]
    },
  }
}
