// The dashboard and the extension format numbers with this module. It is not part of `kickscope/kit`.
import type { NoLocalsReason } from './wire/requests'

/** This is shown in place of a value that is not known. */
export const UNKNOWN = '–'

type Format = (value: number | null | undefined) => string

const orUnknown =
  (format: (value: number) => string): Format =>
  (value) =>
    value === undefined || value === null ? UNKNOWN : format(value)

const threeDigits = (value: number): string => value.toFixed(value < 9.995 ? 2 : value < 99.95 ? 1 : 0)

export const formatCount = orUnknown((count) => count.toLocaleString('en-US', { maximumFractionDigits: 2 }))

export const formatMs = orUnknown((ms) => {
  if (ms === 0) return '0 ms'
  if (ms < 0.005) return '<0.01 ms'
  return ms < 999.5 ? `${threeDigits(ms)} ms` : `${threeDigits(ms / 1000)} s`
})

/** Formats a share without ever rounding it to 0% or 100%. */
export const formatPercent = orUnknown((share) => {
  if (share > 0 && share < 0.001) return '<0.1%'
  if (share < 1 && share > 0.999) return '>99.9%'
  return `${(share * 100).toFixed(share === 0 || share === 1 ? 0 : 1)}%`
})

export const formatDuration = orUnknown((seconds) => {
  const parts = [
    [seconds / 86_400, 'd'],
    [(seconds / 3600) % 24, 'h'],
    [(seconds / 60) % 60, 'm'],
    [seconds % 60, 's'],
  ] as const
  const first = parts.findIndex(([amount, unit]) => amount >= 1 || unit === 's')
  return parts
    .slice(first, first + 2)
    .map(([amount, unit]) => `${Math.floor(amount)}${unit}`)
    .join(' ')
})

export const formatClock = orUnknown((epochMs) => new Date(epochMs).toLocaleTimeString('en-GB'))

/** Formats a time, and adds the date unless it is today. */
export const formatMoment = orUnknown((epochMs) => {
  const date = new Date(epochMs)
  if (date.toDateString() === new Date().toDateString()) return formatClock(epochMs)
  return `${date.toLocaleDateString('en-GB', { day: 'numeric', month: 'short' })} ${formatClock(epochMs)}`
})

/** Adapts a formatter for axis labels, by dropping trailing zeros. */
export const tick =
  (format: Format): Format =>
  (value) =>
    format(value).replace(/\.0+(?!\d)|(\.\d*[1-9])0+(?!\d)/, '$1')

export const plural = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`

export const formatQueries = (count: number): string =>
  `${formatCount(count)} ${count === 1 ? 'query' : 'queries'}`

/** Formats the number of queries per request: `3 queries`, or `3–41 queries`. */
export const formatQueryRange = ({ min, max }: { min: number; max: number }): string =>
  min === max ? formatQueries(max) : `${formatCount(min)}–${formatCount(max)} queries`

export const formatBytes = orUnknown((bytes) => {
  const units = ['B', 'kB', 'MB', 'GB', 'TB']
  const size = Math.abs(bytes)
  const power = Math.min(Math.max(0, Math.floor(Math.log10(size * 1.0005) / 3)), units.length - 1)
  const amount = power === 0 ? size.toFixed(0) : threeDigits(size / 1000 ** power)
  return `${bytes <= -0.5 ? '−' : ''}${amount} ${units[power]}`
})

/** A terminal would act on these characters when they are pasted, or show the text around them in another order. */
const UNSAFE_TO_PASTE = /(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu

const escapeBytes = (char: string): string =>
  [...new TextEncoder().encode(char)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('')

const quote = (text: string): string =>
  `'${text.replaceAll("'", "'\\''").replace(UNSAFE_TO_PASTE, (char) => `'$'${escapeBytes(char)}''`)}'`

/** Returns the URL of one of the app's paths, given the URL of its dashboard. */
export function appUrl(baseUrl: string, path: string): string {
  const { origin, pathname } = new URL(baseUrl)
  // What comes before the default base path is a proxy's prefix.
  const prefix = /^(.*)\/_debug$/.exec(pathname)?.[1] ?? ''
  // The slash keeps a path such as `@host` from changing where the request goes.
  return origin + prefix + path.replace(/^\/?/, '/')
}

/** Returns a shell command that sends a request to the app whose dashboard is at `baseUrl`. */
export function curlCommand(
  baseUrl: string,
  method: string,
  path: string,
  headers: [string, string][] = [],
  body = '',
): string {
  const verb =
    method === 'HEAD'
      ? ['-I']
      : ['GET', 'ALL'].includes(method) && !body
        ? []
        : ['-X', /^[A-Z-]+$/.test(method) ? method : quote(method)]
  const url = appUrl(baseUrl, path)
  const literal = /[[\]{}]/.test(url) ? ['--globoff'] : []
  return [
    'curl',
    ...verb,
    ...literal,
    quote(url),
    ...headers.flatMap(([name, value]) => ['-H', quote(`${name}: ${value}`)]),
    ...(body ? ['--data-raw', quote(body)] : []),
  ].join(' ')
}

/** Returns a route's key, as `routeLatency` uses it. */
export const keyOf = ({ method, path }: { method: string; path: string }): string => `${method} ${path}`

/** Returns an operation's key, which its entries and error groups have as `routeKey`. */
export const operationKey = ({ kind, name }: { kind: string; name: string }): string => `${kind} ${name}`

/** An operation's kind starts in lower case, and a method never does. */
export const isOperationKey = (key: string): boolean => /^[a-z]/.test(key)

export const errorTitle = ({ name, code }: { name: string; code?: string }): string =>
  code ? `${name} [${code}]` : name

/** The status alone does not decide: an operation has none, and a request may fail with a 200. */
export const hasFailed = (entry: { status: number; error?: unknown }): boolean =>
  entry.status >= 500 || (entry.error !== undefined && entry.status < 400)

/** These sentences say why an error has no values of variables. */
export const NO_LOCALS: Record<NoLocalsReason, string> = {
  'first-failure': 'The values of variables are captured from now on. Repeat the request to see them.',
  'many-throws': 'The values of variables were not captured, because the app throws too often at the moment.',
  debugger: 'The values of variables were not captured, because the process is open to a debugger.',
}
