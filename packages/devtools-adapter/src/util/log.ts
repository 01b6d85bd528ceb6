import { callSafely } from './async'

export interface Logger {
  info?(message: string): unknown
  /** This is used when the logger has no `info`, like NestJS's. */
  log?(message: string): unknown
  warn(message: string): unknown
}

export interface Log {
  info(message: string): void
  warn(message: string): void
  /** Reports an error that was caught, once per distinct message. */
  failure(what: string, error: unknown): void
}

const MAX_DISTINCT_FAILURES = 100

export function createLog(logger: Logger | false, messageOf: (error: unknown) => string): Log {
  const reported = new Set<string>()

  function write(level: 'info' | 'warn', message: string): void {
    if (!logger) return
    callSafely(
      () => (logger[level] ?? logger.log)?.call(logger, `[kickscope] ${message}`),
      () => {}, // If the logger itself fails, there is nowhere to report that.
    )
  }

  /** Masking may itself be what has failed, and a message is never written unmasked. */
  function describe(error: unknown): string {
    try {
      return messageOf(error)
    } catch {
      return 'its message could not be masked'
    }
  }

  return {
    info: (message) => write('info', message),
    warn: (message) => write('warn', message),
    failure(what, error) {
      const message = `${what}: ${describe(error)}`
      if (reported.has(message) || reported.size >= MAX_DISTINCT_FAILURES) return
      reported.add(message)
      write('warn', message)
    },
  }
}
