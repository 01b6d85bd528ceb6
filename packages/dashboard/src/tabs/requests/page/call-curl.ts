import type { TimelineEvent } from '@kickscope/kit'
import { curlCommand } from '@kickscope/kit/format'
import { draftOfRequest } from '../../../send/draft'

/** Returns the command that repeats an outgoing call. Masked values stay masked. */
export function curlOfCall({ kind, name, requestHeaders, requestBody }: TimelineEvent): string | undefined {
  const [, method = '', origin = '', url = ''] = /^(\S+) (https?:\/\/[^/?@]+)(\/.*)$/.exec(name) ?? []
  if (kind !== 'http' || !requestHeaders || !URL.canParse(origin)) return undefined
  const { headers, body, note } = draftOfRequest({ method, url, requestHeaders, requestBody })
  return `${curlCommand(origin, method, url, headers, body)}${note ? `\n# ${note}` : ''}`
}
