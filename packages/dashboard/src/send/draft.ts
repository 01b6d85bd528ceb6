import type { RequestDetails, RouteInfo } from '@kickscope/kit'

/** A draft is a request that the user is still editing. */
export interface Draft {
  method: string
  /** The path includes the query string. */
  path: string
  headers: [name: string, value: string][]
  body: string
  /** The path is a route's pattern, so `:id` is a parameter. */
  isPattern?: boolean
  /** The note explains why part of the original request is missing. */
  note?: string
}

/** This header carries a random value, by which the sent request is found in the list. */
export const MARK_HEADER = 'x-kickscope-send'

/** The HTTP client sets these headers itself, and the body is sent decompressed. */
const LEFT_TO_CLIENT =
  /^(:|(host|connection|content-length|(accept|content|transfer)-encoding|x-kickscope-send)$)/

export function draftOfRequest({
  method,
  url,
  requestHeaders,
  requestBody,
}: Pick<RequestDetails, 'method' | 'url' | 'requestHeaders' | 'requestBody'>): Draft {
  const isWhole =
    requestBody?.text && !requestBody.truncated && !requestBody.contentType.startsWith('multipart/')
  const hadBody = Number(requestHeaders?.['content-length']) > 0 || requestBody !== undefined
  return {
    method,
    path: url,
    headers: Object.entries(requestHeaders ?? {}).filter(([name]) => !LEFT_TO_CLIENT.test(name)),
    body: isWhole ? requestBody.text : '',
    note: !requestHeaders
      ? 'The original was not recorded, so its headers and body are missing.'
      : hadBody && !isWhole
        ? "The original's body was not captured in full, so it is left out."
        : undefined,
  }
}

export function draftOfRoute({ method, path }: Pick<RouteInfo, 'method' | 'path'>): Draft {
  const hasBody = ['POST', 'PUT', 'PATCH'].includes(method)
  return {
    method: method === 'ALL' ? 'GET' : method,
    // Parameter constraints and optional markers are removed, and a catch-all group becomes a wildcard.
    // hapi's `{id}` and `{rest*}` are respelled first.
    path: path
      .replace(
        /(?<=\/)\{(\w+)(?:\?|(\*)\d*)?\}/g,
        (_all, name: string, star?: string) => (star ?? ':') + name,
      )
      .replace(/(?<=:\w+)(\([^/]*\)\??|\{[^/:]*\}\??|\?)|[{}]/g, '')
      .replace(/\(\.\*\)/g, '*'),
    headers: hasBody ? [['content-type', 'application/json']] : [],
    body: hasBody ? '{}' : '',
    isPattern: true,
  }
}

const MASK = /\[REDACTED\]|%5BREDACTED%5D/gi
/** In a route's path, this matches a mask, an escaped colon, a wildcard with its slash, or a parameter. */
const PATTERN_PART = /\[REDACTED\]|%5BREDACTED%5D|(?<=^[^?]*)(?:\\:|::|\/?\*\w*|(?<=[/.-]):[a-z_]\w*)/gi

export const isWildcard = (label: string): boolean => label.startsWith('*')

const nameBefore = (text: string): string => /([\w.-]+)\W*$/.exec(text.slice(-80))?.[1] ?? 'value'

const isInString = (before: string): boolean =>
  (before.replace(/\\./g, '').match(/"/g)?.length ?? 0) % 2 === 1

function toJsonValue(value: string, before: string): string {
  if (isInString(before)) return JSON.stringify(value).slice(1, -1)
  return /^([[{"]|-?\d+(\.\d+)?$|(true|false|null)$)/.test(value) ? value : JSON.stringify(value)
}

/** This replaces each parameter and each masked value. `valueOf` gets a label that is unique in the draft. */
export function fill(draft: Draft, valueOf: (label: string) => string): Draft {
  const uses = new Map<string, number>()
  function ask(label: string): string {
    const count = uses.set(label, (uses.get(label) ?? 0) + 1).get(label)!
    return valueOf(count > 1 ? `${label} (${count})` : label)
  }
  function fillPath(found: string, at: number): string {
    if (found === '\\:' || found === '::') return ':'
    if (found.includes('*')) {
      // A wildcard may span several segments, or none.
      const value = ask(found.replace('/', '')).split('/').map(encodeURIComponent).join('/')
      return found.startsWith('/') && (value || at === 0) ? `/${value}` : value
    }
    return encodeURIComponent(
      ask(found[0] === ':' ? found : `${nameBefore(draft.path.slice(0, at))} in the URL`),
    )
  }
  const type = draft.headers.find(([name]) => name.toLowerCase() === 'content-type')?.[1] ?? ''
  return {
    ...draft,
    path: draft.path.replace(draft.isPattern ? PATTERN_PART : MASK, fillPath),
    headers: draft.headers.map(([name, value]) => [name, value.replace(MASK, () => ask(`${name} header`))]),
    body: draft.body.replace(MASK, (_found, at: number) => {
      const before = draft.body.slice(0, at)
      const value = ask(`${nameBefore(before)} in the body`)
      if (type.includes('json')) return toJsonValue(value, before)
      return type.includes('urlencoded') ? encodeURIComponent(value) : value
    }),
  }
}

/** This lists the labels of the values that the user must fill in. */
export function blanksOf(draft: Draft): string[] {
  const labels: string[] = []
  fill(draft, (label) => {
    labels.push(label)
    return ''
  })
  return labels
}

/** A page cannot set these headers. The browser sends its own, along with the app's cookies. */
export const isBrowserControlled = (name: string): boolean =>
  /^(sec-|proxy-|access-control-request-|(host|connection|content-length|(accept|transfer)-encoding|cookie|origin|referer|user-agent|accept-charset|date|dnt|expect|keep-alive|te|trailer|upgrade|via)$)/i.test(
    name,
  )

export function parseHeaders(text: string): Draft['headers'] {
  return text
    .split('\n')
    .filter((line) => line.trim())
    .map((line) => {
      const [name = '', ...rest] = line.split(':')
      return [name.trim(), rest.join(':').trim()]
    })
}
