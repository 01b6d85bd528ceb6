import type { Endpoint } from '../contracts/feature'

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}

/** Finds the endpoint that matches a path under `basePath`, and decodes the path's parameters. */
export function findEndpoint(endpoints: Endpoint[], path: string): { endpoint?: Endpoint; params: string[] } {
  const segments = path.replace(/\/$/, '').split('/')
  for (const endpoint of endpoints) {
    const pattern = endpoint.path.split('/')
    const isParameter = (index: number): boolean => pattern[index]!.startsWith(':')
    if (
      pattern.length === segments.length &&
      segments.every((part, index) => (isParameter(index) ? part !== '' : part === pattern[index]))
    )
      return { endpoint, params: segments.filter((_part, index) => isParameter(index)).map(decode) }
  }
  return { params: [] }
}
