// This file matches paths against the patterns of file-based routers, in any framework's spelling. It names the
// requests that the framework has not routed, such as one that middleware has rejected.

const MAX_PATH_LENGTH = 1000
const MAX_SEGMENTS = 30
const REST = /^(\[{1,2}\.{3}.*\]|\*+(:\w+)?|:\w+(\(\.\*\))?[*+])$/
const OPTIONAL = /^\[\[.*\]\]$|\?$/
const PARAMETER = /\[+[^\]]*\]+|:\w+(?:\([^)]*\))?/

interface Segment {
  /** Among the routes that match, the one whose first differing segment has the lowest rank wins. */
  rank: number
  isRest: boolean
  isOptional: boolean
  /** These are the literal parts around its parameters. */
  literals: string[]
}

function parseSegment(text: string): Segment {
  const isRest = REST.test(text)
  const isOptional = OPTIONAL.test(text)
  const literals = text.replace(/\?$/, '').split(PARAMETER)
  const rank = isRest ? 4 : isOptional ? 3 : literals.length === 1 ? 0 : literals.some(Boolean) ? 1 : 2
  return { rank, isRest, isOptional, literals }
}

function fits({ literals: [first = '', ...others] }: Segment, part: string): boolean {
  if (others.length === 0) return part === first
  let at = part.startsWith(first) ? first.length : -1
  for (const literal of others.slice(0, -1)) {
    const found = at === -1 ? -1 : part.indexOf(literal, at + 1)
    at = found === -1 ? -1 : found + literal.length
  }
  const last = others.at(-1)!
  return at !== -1 && part.endsWith(last) && at < part.length - last.length
}

/** Follows every way to match at once, so that several wildcards cannot make it slow. */
function matches(segments: Segment[], parts: string[]): boolean {
  let reached = new Set([0])
  for (const segment of segments) {
    const next = new Set<number>()
    for (const at of reached) {
      if (segment.isRest) for (let end = at; end <= parts.length; end++) next.add(end)
      if (segment.isOptional) next.add(at)
      if (at < parts.length && fits(segment, parts[at]!)) next.add(at + 1)
    }
    reached = next
  }
  return reached.has(parts.length)
}

function compare(a: Segment[], b: Segment[]): number {
  const at = a.findIndex(({ rank }, index) => rank !== b[index]?.rank)
  return at === -1 ? a.length - b.length : a[at]!.rank - (b[at]?.rank ?? -1)
}

const partsOf = (path: string): string[] => path.split('/').filter(Boolean)

/** Returns a function that finds the most specific pattern for a path. */
export function createMatcher(patterns: Iterable<string>): (path: string) => string | undefined {
  const ranked = [...new Set(patterns)]
    .map((pattern) => ({ pattern, segments: partsOf(pattern).map(parseSegment) }))
    .sort((a, b) => compare(a.segments, b.segments))
  return (path) => {
    const parts = partsOf(path.slice(0, MAX_PATH_LENGTH)).slice(0, MAX_SEGMENTS)
    return ranked.find(({ segments }) => matches(segments, parts))?.pattern
  }
}

/** Joins a base path and a route's segments into a pattern, without the `(groups)` that are no part of a URL. */
export const toPattern = (...paths: string[]): string =>
  `/${paths
    .flatMap(partsOf)
    .filter((part) => !/^\(.*\)$/.test(part))
    .join('/')}`
