import { truncate } from '../../util/text'
import type { SpanKind } from './kind'

const MAX_COMMAND_LENGTH = 100

/** This is a command to a cache. Its values are never recorded. */
export const CACHE: SpanKind<{ command: string; key: string }, { hit?: boolean }> = {
  hasCallers: true,
  redact: ({ command, key }, redactor) => ({
    kind: 'cache',
    name: `${truncate(command, MAX_COMMAND_LENGTH)} ${redactor.cacheKey(key)}`.trim(),
  }),
  redactResult: ({ hit }) => ({ hit }),
}
