// How both front ends write figures. Not part of `kickscope/kit`.

/** Stands where a value is not known. */
export const UNKNOWN = '–'

type Format = (value: number | null | undefined) => string

const known =
  (format: (value: number) => string): Format =>
  (value) =>
    value === undefined || value === null ? UNKNOWN : format(value)

const threeDigits = (value: number): string => value.toFixed(value < 9.995 ? 2 : value < 99.95 ? 1 : 0)

export const formatCount = known((count) => count.toLocaleString('en-US', { maximumFractionDigits: 2 }))

export const formatMs = known((ms) => {
  if (ms === 0) return '0 ms'
  if (ms < 0.005) return '<0.01 ms'
  return ms < 999.5 ? `${threeDigits(ms)} ms` : `${threeDigits(ms / 1000)} s`
})

/** Never rounds some errors to none, or most to all. */
export const formatPercent = known((share) => {
  if (share > 0 && share < 0.001) return '<0.1%'
  if (share < 1 && share > 0.999) return '>99.9%'
  return `${(share * 100).toFixed(share === 0 || share === 1 ? 0 : 1)}%`
})

export const formatDuration = known((seconds) => {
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

export const formatClock = known((epochMs) => new Date(epochMs).toLocaleTimeString('en-GB'))

/** The time, with the date unless it is today. */
export const formatMoment = known((epochMs) => {
  const date = new Date(epochMs)
  if (date.toDateString() === new Date().toDateString()) return formatClock(epochMs)
  return `${date.toLocaleDateString('en-GB', { day: 'numeric', month: 'short' })} ${formatClock(epochMs)}`
})

/** For an axis, where round numbers need no trailing zeros. */
export const tick =
  (format: Format): Format =>
  (value) =>
    format(value).replace(/\.0+(?!\d)|(\.\d*[1-9])0+(?!\d)/, '$1')

export const plural = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`

export const formatQueries = (count: number): string =>
  `${formatCount(count)} ${count === 1 ? 'query' : 'queries'}`

/** How many queries one run makes: `3 queries`, or `3–41 queries`. */
export const formatQueryRange = ({ min, max }: { min: number; max: number }): string =>
  min === max ? formatQueries(max) : `${formatCount(min)}–${formatCount(max)} queries`

export const formatBytes = known((bytes) => {
  const units = ['B', 'kB', 'MB', 'GB', 'TB']
  const size = Math.abs(bytes)
  const power = Math.min(Math.max(0, Math.floor(Math.log10(size * 1.0005) / 3)), units.length - 1)
  const amount = power === 0 ? size.toFixed(0) : threeDigits(size / 1000 ** power)
  return `${bytes <= -0.5 ? '−' : ''}${amount} ${units[power]}`
})

const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

/** Where a path of the app is, seen from its dashboard at `baseUrl`. */
export function appUrl(baseUrl: string, path: string): string {
  const { origin, pathname } = new URL(baseUrl)
  // What comes before the default base path is a proxy's prefix.
  const prefix = /^(.*)\/_debug$/.exec(pathname)?.[1] ?? ''
  // The slash keeps a path such as `@host` from changing where the request goes.
  return origin + prefix + path.replace(/^\/?/, '/')
}

/** A shell command for a request to the app whose dashboard is at `baseUrl`. */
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

/** As in `routeLatency`. */
export const keyOf = ({ method, path }: { method: string; path: string }): string => `${method} ${path}`

/** An operation's counterpart to a route's key, as its entries and error groups have it. */
export const operationKey = ({ kind, name }: { kind: string; name: string }): string => `${kind} ${name}`

/** An operation's kind starts in lower case, and a method never does. */
export const isOperationKey = (key: string): boolean => /^[a-z]/.test(key)

export const errorTitle = ({ name, code }: { name: string; code?: string }): string =>
  code ? `${name} [${code}]` : name

/** An operation has no status, and a request may fail under a 200. */
export const hasFailed = (entry: { status: number; error?: unknown }): boolean =>
  entry.status >= 500 || (entry.error !== undefined && entry.status < 400)
