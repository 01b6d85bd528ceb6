// This file reads the options of `sendMail`. It opens no stream and no file, which would take them from the message.
import type { Mail } from '@kickscope/kit/protocol'
import { truncate } from '../util/text'
import { isObject } from '../util/values'

const MAX_LINE_LENGTH = 2000
const MAX_ADDRESSES = 50
const MAX_ATTACHMENTS = 20
/** This is more than a span keeps of a part. */
const MAX_PART_BYTES = 300_000

const lineOf = (value: unknown): string => (typeof value === 'string' ? truncate(value, MAX_LINE_LENGTH) : '')

function addressOf(value: unknown): string {
  if (!isObject(value)) return lineOf(value)
  const address = lineOf(value.address)
  return value.name ? `${lineOf(value.name)} <${address}>` : address
}

const addressesOf = (value: unknown): string =>
  lineOf([value].flat(2).slice(0, MAX_ADDRESSES).map(addressOf).filter(Boolean).join(', '))

function partOf(value: unknown): string | undefined {
  const content = isObject(value) && !value.encoding && 'content' in value ? value.content : value
  if (Buffer.isBuffer(content)) return content.toString('utf8', 0, MAX_PART_BYTES)
  return typeof content === 'string' ? content : undefined
}

function nameOf(attachment: unknown): string {
  const { filename, path, href } = isObject(attachment) ? attachment : {}
  const place = lineOf(path ?? href)
  const [last] = place.startsWith('data:') ? [] : place.split('?', 1)[0]!.split(/[\\/]/).slice(-1)
  return lineOf(filename) || last || '(unnamed)'
}

export function readMessage(data: unknown, defaults: object | undefined): Mail {
  const { from, to, cc, bcc, subject, text, html, attachments }: Record<string, unknown> = {
    ...defaults,
    ...(isObject(data) && data),
  }
  const names = [attachments ?? []].flat().slice(0, MAX_ATTACHMENTS).map(nameOf)
  return {
    from: addressesOf(from),
    to: addressesOf(to),
    cc: addressesOf(cc) || undefined,
    bcc: addressesOf(bcc) || undefined,
    subject: lineOf(subject),
    text: partOf(text),
    html: partOf(html),
    attachments: names.length > 0 ? names : undefined,
  }
}
