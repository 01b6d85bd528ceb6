import { splitRouteKey } from '../../util/route-key'
import { hasSecretParameter } from '../../redaction/path'
import type { Redactor } from '../../redaction/redactor'

/** Returns the patterns, among these keys, that have a parameter with a secret's name, such as `/reset/:token`. */
export const secretPatternsOf = (keys: string[], redactor: Redactor): string[] =>
  keys
    .map((key) => splitRouteKey(key).route)
    .filter((route) => hasSecretParameter(route, redactor.isSecretField))

const literalStartOf = (pattern: string): string => pattern.replace(/[:*{([].*/, '').toLowerCase()

/** Masks the URL of a request that has not reached its route yet, as if it were for each pattern that it may fit. */
export function maskForAnyRoute(
  rawUrl: string,
  patterns: string[],
  redactor: Redactor,
): { url: string; secrets: string[] } {
  const lowerCase = rawUrl.toLowerCase()
  let url = rawUrl
  const secrets: string[] = []
  for (const pattern of patterns.filter((each) => lowerCase.startsWith(literalStartOf(each)))) {
    secrets.push(...redactor.url(rawUrl, pattern).secrets)
    url = redactor.url(url, pattern).url
  }
  return { url: url === rawUrl ? redactor.text(url) : url, secrets }
}
