// A mail hands secrets to a person, so they stand in prose and in links, with no field's name beside them.
import type { Mail } from '@kickscope/kit/protocol'
import { truncate } from '../util/text'
import { REDACTED, type Redactor } from './redactor'

const MAX_LINE_LENGTH = 500

const LINK = /(https?:\/\/[^\s/"'<>?#]{1,255})([^\s"'<>]*)/gi
const LINK_PART = /[\w%.~+-]{12,}/g
/** A slug or a file's name is made of words and short numbers. Any other long part of a link may be a token. */
const WORDS = /^(?:[A-Z]?[a-z]{1,20}|\d{1,5}|\dx)(?:[-_.+](?:[A-Z]?[a-z]{1,20}|\d{1,5}|\dx))*$/
const MENTIONS_CODE = /\b(?:(?:pass)?code|otp|pin|one-time|2fa|verif\w{1,10})\b/i
/** A colour, an entity, a price and a part of a longer number are no codes. */
const CODE = /(?<![\w#&$€£.,/-])(?:\d{6,8}|\d{3}[ -]\d{3})(?![\w%/-]|[.,]\d)/g
const GAP = String.raw`(?:\s|&nbsp;|<[^<>]{0,500}>){0,20}`
const NAMED_CODE = new RegExp(
  String.raw`(\b(?:(?:pass)?code|otp|pin)\b${GAP}(?:is\b)?:?${GAP})(?=[a-z-]{0,12}\d)[a-z\d-]{4,24}\b`,
  'gi',
)
const NAMED_SECRET = new RegExp(
  String.raw`(\b(?:password|passphrase|secret|token|api key)${GAP}(?:is\b:?|:)${GAP})(?!\[REDACTED|(?:about|now|not|valid|the|an?) )[^\s<]+`,
  'gi',
)

function maskProse(text: string, hasCode: boolean): string {
  const masked = text
    .replace(
      LINK,
      (_link, origin: string, rest: string) =>
        origin + rest.replace(LINK_PART, (part) => (part.length < 200 && WORDS.test(part) ? part : REDACTED)),
    )
    .replace(NAMED_SECRET, `$1${REDACTED}`)
    .replace(NAMED_CODE, `$1${REDACTED}`)
  return hasCode ? masked.replace(CODE, REDACTED) : masked
}

function mask(text: string, maxLength: number, hasCode: boolean, redactor: Redactor): string {
  return redactor.text(maskProse(text, hasCode), maxLength)
}

const mentionsCode = ({ subject, text = '', html = '' }: Mail): boolean =>
  [subject, text, html].some((part) => MENTIONS_CODE.test(part.slice(0, 100_000)))

export const maskSubject = (mail: Mail, redactor: Redactor): string =>
  mask(mail.subject, MAX_LINE_LENGTH, mentionsCode(mail), redactor)

export function maskMail(mail: Mail, maxLength: number, redactor: Redactor): Mail {
  const hasCode = mentionsCode(mail)
  const line = (text: string): string => redactor.text(text, MAX_LINE_LENGTH)
  const part = (text: string | undefined): string | undefined =>
    text && truncate(mask(text, maxLength, hasCode, redactor), maxLength)
  const isCut = [mail.text, mail.html].some((text = '') => text.length > maxLength)
  return {
    from: line(mail.from),
    to: line(mail.to),
    cc: mail.cc && line(mail.cc),
    bcc: mail.bcc && line(mail.bcc),
    subject: maskSubject(mail, redactor),
    text: part(mail.text),
    html: part(mail.html),
    attachments: mail.attachments?.map(line),
    truncated: mail.truncated ?? (isCut || undefined),
  }
}
