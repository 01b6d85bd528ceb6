import { routeKey } from '../../contracts/route-key'

interface Node {
  children: Map<string, Node>
  /** Route keys by method. */
  keys: Map<string, string>
}

export interface RouteMatcher {
  add(method: string, pattern: string): void
  match(method: string, path: string): string | undefined
}

// Neither can be a segment of a path.
const PARAMETER = '/:'
const WILDCARD = '/*'

const createNode = (): Node => ({ children: new Map(), keys: new Map() })
const segmentsOf = (path: string): string[] => path.replace(/\/$/, '').split('/').slice(1)

/** Matches as the routers of Fastify and h3 do: text before a parameter, a parameter before a wildcard. */
export function createRouteMatcher(): RouteMatcher {
  const root = createNode()

  function find(node: Node | undefined, segments: string[], at: number, method: string): string | undefined {
    if (!node) return undefined
    const segment = segments[at]
    const { children, keys } = node
    const below =
      segment === undefined
        ? keys.get(method)
        : (find(children.get(segment), segments, at + 1, method) ??
          find(children.get(PARAMETER), segments, at + 1, method))
    return below ?? children.get(WILDCARD)?.keys.get(method)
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
