import { pathnameOf } from '../util/url'

/** hapi writes a parameter as `{name}`, and file-based routers as `[name]` or `[...name]`. */
const PARAMETER = /(?:[:*{[]|\[\.{3})(\w+)/g
/** A framework adds one of these to a page's path, to ask for its data alone. */
const DATA_SUFFIX = /(\/__data\.json|\/_payload\.json|\.data|\.json)$/

export const hasSecretParameter = (pattern: string, isSecret: (name: string) => boolean): boolean =>
  [...pattern.matchAll(PARAMETER)].some(([, name]) => isSecret(name!))

/** Returns the indexes of the path segments that fill a parameter with a secret's name. */
function secretSegments(segments: string[], pattern: string, isSecret: (name: string) => boolean): number[] {
  const parts = pattern.replace(/\/$/, '').split('/')
  const isLiteral = (part: string): boolean => !/[:*({<[]/.test(part)
  const linesUp =
    parts.length === segments.length &&
    parts.every((part, at) => !isLiteral(part) || part.toLowerCase() === segments[at]!.toLowerCase())
  // Wildcards, optional parts and rewrites move the segments. Then every segment that is not in the pattern is masked.
  const literals = new Set(pattern.split(/[/{}]/))
  return [...segments.keys()].filter((at) =>
    linesUp ? hasSecretParameter(parts[at]!, isSecret) : !literals.has(segments[at]!),
  )
}

/** Masks what fills a secret parameter of a route, such as `/reset/:token`. `secrets` are the masked values. */
export function maskPath(
  url: string,
  pattern: string,
  isSecret: (name: string) => boolean,
  mask: string,
): { url: string; secrets: string[] } {
  const whole = pathnameOf(url).replace(/\/$/, '')
  const path = DATA_SUFFIX.test(pattern) ? whole : whole.replace(DATA_SUFFIX, '')
  const segments = path.split('/')
  const secrets = secretSegments(segments, pattern, isSecret).flatMap((at) => segments.splice(at, 1, mask))
  return { url: secrets.length > 0 ? url.replace(path, () => segments.join('/')) : url, secrets }
}
