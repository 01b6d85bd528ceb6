import type { Mail } from '@kickscope/kit/protocol'
import * as mailMasks from '../../redaction/mail'
import { truncate } from '../../util/text'
import type { Budget, SpanContent, SpanKind } from './kind'

const MAX_PART_LENGTH = 64 * 1024
/** Each part keeps this much once its activity's budget is spent. */
const MIN_PART_LENGTH = 2000
/** The text after the limit is kept too, since it may show that the text before it is a secret. */
const LOOKAHEAD = 2000

/** Without a budget, which the `bodies` option gives, the span says only that a message was sent. */
export interface OutgoingMail {
  mail: Mail
  budget: Budget | undefined
}

function holdMail(mail: Mail, maxLength: number): SpanContent {
  return {
    bytes: () => (mail.text?.length ?? 0) + (mail.html?.length ?? 0),
    drop: () => (mail = { ...mail, text: undefined, html: undefined, truncated: true }),
    redact: (redactor) => ({ mail: mailMasks.maskMail(mail, maxLength, redactor) }),
  }
}

function keepMail({ mail, budget }: OutgoingMail): SpanContent | undefined {
  if (!budget) return undefined
  const maxLength = budget.left > 0 ? MAX_PART_LENGTH : MIN_PART_LENGTH
  const [text, html] = [mail.text, mail.html].map((part) => part && truncate(part, maxLength + LOOKAHEAD))
  return holdMail({ ...mail, text, html }, maxLength)
}

/** This is a message that the app sends. It ends with the message as its plugins have left it. */
export const MAIL: SpanKind<OutgoingMail, { sent?: OutgoingMail }> = {
  hasCallers: true,
  redact: (outgoing, redactor) => ({
    kind: 'mail',
    name: (outgoing.budget && mailMasks.maskSubject(outgoing.mail, redactor)) || 'A message',
    content: keepMail(outgoing),
  }),
  redactResult({ sent }) {
    const content = sent && keepMail(sent)
    if (content && sent.budget) sent.budget.left -= content.bytes()
    return content ? { content } : {}
  },
}
