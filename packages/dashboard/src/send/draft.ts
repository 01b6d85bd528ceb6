import type { RequestDetails, RouteInfo } from '@kickscope/kit'

/** A request as it is being edited. */
export interface Draft {
  method: string
  /** With the query. */
  path: string
  headers: [name: string, value: string][]
  body: string
  /** Its path is a route's, so `:id` is a parameter. */
  isPattern?: boolean
  /** Why something of the original is missing. */
  note?: string
}

/** Tells which of the kept entries a request is. */
export const MARK_HEADER = 'x-kickscope-send'

/** A client sets these itself, and a body is sent decompressed. */
const LEFT_TO_CLIENT =
  /^(:|(host|connection|content-length|(accept|content|transfer)-encoding|x-kickscope-send)$)/

export function draftOfRequest({ method, url, requestHeaders, requestBody }: RequestDetails): Draft {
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
        ? "The original's body was not kept whole, so it is left out."
        : undefined,
  }
}

export function draftOfRoute({ method, path }: Pick<RouteInfo, 'method' | 'path'>): Draft {
  const hasBody = ['POST', 'PUT', 'PATCH'].includes(method)
  return {
    method: method === 'ALL' ? 'GET' : method,
    // Without constraints, the marks of optional parts, and a wildcard at the end.
    path: path
      .replace(/(?<=:\w+)(\([^/]*\)\??|\{[^/:]*\}\??|\?)|[{}]/g, '')
      .replace(/(?<=.)\/?\*\w*$|\*\w*$/, ''),
    headers: hasBody ? [['content-type', 'application/json']] : [],
    body: hasBody ? '{}' : '',
    isPattern: true,
  }
}

const MASK = /\[REDACTED\]|%5BREDACTED%5D/gi
const PARAMETER = /\[REDACTED\]|%5BREDACTED%5D|(?<=^[^?]*[/.-]):[a-z_]\w*/gi

const nameBefore = (text: string): string => /([\w.-]+)\W*$/.exec(text.slice(-80))?.[1] ?? 'value'

const isInString = (before: string): boolean =>
  (before.replace(/\\./g, '').match(/"/g)?.length ?? 0) % 2 === 1

function toJsonValue(value: string, before: string): string {
  if (isInString(before)) return JSON.stringify(value).slice(1, -1)
  return /^([[{"]|-?\d+(\.\d+)?$|(true|false|null)$)/.test(value) ? value : JSON.stringify(value)
}

/** Puts a value in place of each parameter and each mask. `valueOf` gets a label that is unique in the draft. */
export function fill(draft: Draft, valueOf: (label: string) => string): Draft {
  const uses = new Map<string, number>()
  function ask(label: string): string {
    const count = uses.set(label, (uses.get(label) ?? 0) + 1).get(label)!
    return valueOf(count > 1 ? `${label} (${count})` : label)
  }
  const type = draft.headers.find(([name]) => name.toLowerCase() === 'content-type')?.[1] ?? ''
  return {
    ...draft,
    path: draft.path.replace(draft.isPattern ? PARAMETER : MASK, (found, at: number) =>
      encodeURIComponent(ask(found[0] === ':' ? found : `${nameBefore(draft.path.slice(0, at))} in the URL`)),
    ),
    headers: draft.headers.map(([name, value]) => [name, value.replace(MASK, () => ask(`${name} header`))]),
    body: draft.body.replace(MASK, (_found, at: number) => {
      const before = draft.body.slice(0, at)
      const value = ask(`${nameBefore(before)} in the body`)
      if (type.includes('json')) return toJsonValue(value, before)
      return type.includes('urlencoded') ? encodeURIComponent(value) : value
    }),
  }
}

/** The labels of what must be asked for. */
export function blanksOf(draft: Draft): string[] {
  const labels: string[] = []
  fill(draft, (label) => (labels.push(label), ''))
  return labels
}

/** A page cannot set these; the browser sends its own, and the app's cookies. */
export const isBrowsers = (name: string): boolean =>
  /^(sec-|proxy-|access-control-request-|(cookie|origin|referer|user-agent|accept-charset|date|dnt|expect|keep-alive|te|trailer|upgrade|via)$)/i.test(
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
