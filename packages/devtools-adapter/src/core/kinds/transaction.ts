import type { TimelineEvent } from '@kickscope/kit/protocol'
import type { SpanKind } from './kind'

export type TransactionResult = Pick<TimelineEvent, 'outcome'>

/** A transaction is the parent of its statements. Its own time counts for no part, since the app works in between. */
export const TRANSACTION: SpanKind<undefined, TransactionResult> = {
  hasCallers: true,
  redact: () => ({ kind: 'transaction', name: 'Transaction' }),
  redactResult: ({ outcome }) => ({ outcome }),
}
