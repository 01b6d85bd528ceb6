import { truncate } from '../../util/text'
import { toThreeDecimals } from '../../util/values'
import type { SpanKind } from './kind'

const MAX_COMMAND_LENGTH = 100

interface CacheCommand {
  command: string
  key: string
  /** This is how long the command waited for a connection before its span started. */
  waitMs?: number
}

/** This is a command to a cache. Its values are never recorded. */
export const CACHE: SpanKind<CacheCommand, { hit?: boolean }> = {
  hasCallers: true,
  redact: ({ command, key, waitMs }, redactor) => ({
    kind: 'cache',
    waitMs: waitMs ? toThreeDecimals(waitMs) : undefined,
    name: `${truncate(command, MAX_COMMAND_LENGTH)} ${redactor.cacheKey(key)}`.trim(),
  }),
  redactResult: ({ hit }) => ({ hit }),
}
