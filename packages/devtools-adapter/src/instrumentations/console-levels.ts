/** These methods of the console are recorded, each with its level. */
export const CONSOLE_LEVELS = {
  log: 'log',
  info: 'info',
  warn: 'warn',
  error: 'error',
  debug: 'debug',
  trace: 'trace',
  dir: 'log',
  table: 'log',
}
