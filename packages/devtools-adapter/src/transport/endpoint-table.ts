import type { Endpoint } from '../contracts/feature'

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}

/** The endpoint that takes a path under `basePath`, with what its parameters took. */
export function findEndpoint(endpoints: Endpoint[], path: string): { endpoint?: Endpoint; params: string[] } {
  const given = path.replace(/\/$/, '').split('/')
  for (const endpoint of endpoints) {
    const wanted = endpoint.path.split('/')
    const isParameter = (at: number): boolean => wanted[at]!.startsWith(':')
    if (
      wanted.length === given.length &&
      given.every((part, at) => (isParameter(at) ? part !== '' : part === wanted[at]))
    )
      return { endpoint, params: given.filter((_part, at) => isParameter(at)).map(decode) }
  }
  return { params: [] }
}
