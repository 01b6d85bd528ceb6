import { routeKey } from '../../util/route-key'

interface Node {
  children: Map<string, Node>
  /** Maps a method to its route's key. */
  keys: Map<string, string>
}

export interface RouteMatcher {
  add(method: string, pattern: string): void
  match(method: string, path: string): string | undefined
}

// These keys cannot collide with a path segment, which never has a slash.
const PARAMETER = '/:'
const WILDCARD = '/*'

const createNode = (): Node => ({ children: new Map(), keys: new Map() })
const segmentsOf = (path: string): string[] => path.replace(/\/$/, '').split('/').slice(1)

/**
 * Matches as the routers of Fastify and h3 do: a literal wins over a parameter, and a parameter over a
 * wildcard.
 */
export function createRouteMatcher(): RouteMatcher {
  const root = createNode()

  function find(
    node: Node | undefined,
    segments: string[],
    index: number,
    method: string,
  ): string | undefined {
    if (!node) return undefined
    const segment = segments[index]
    const { children, keys } = node
    const key =
      segment === undefined
        ? keys.get(method)
        : (find(children.get(segment), segments, index + 1, method) ??
          find(children.get(PARAMETER), segments, index + 1, method))
    return key ?? children.get(WILDCARD)?.keys.get(method)
  }

  return {
    add(method, pattern) {
      let node = root
      for (const segment of segmentsOf(pattern)) {
        if (segment.endsWith('?')) node.keys.set(method, routeKey(method, pattern))
        const name = segment.startsWith('*') ? WILDCARD : segment.startsWith(':') ? PARAMETER : segment
        const child = node.children.get(name) ?? createNode()
        node.children.set(name, child)
        node = child
      }
      node.keys.set(method, routeKey(method, pattern))
    },
    match(method, path) {
      const segments = segmentsOf(path)
      return (
        find(root, segments, 0, method) ?? (method === 'HEAD' ? find(root, segments, 0, 'GET') : undefined)
      )
    },
  }
}
