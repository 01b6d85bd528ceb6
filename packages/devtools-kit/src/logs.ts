import type { LogLine } from './wire/recorded'
import { checkChoice } from './parameters'

/** These are the levels of the console, pino, winston and NestJS. An app may have further ones. */
const LEVELS = ['fatal', 'error', 'warn', 'info', 'log', 'http', 'verbose', 'debug', 'trace', 'silly']

/** Answers `/logs`: it applies the parameters `level` and `q`, and puts the newest line first. */
export function listLogs(lines: Iterable<LogLine>, query: { get(name: string): string | null }): LogLine[] {
  const wantedLevel = query.get('level')
  const all = [...lines]
  checkChoice('level', wantedLevel, [...LEVELS, ...all.map(({ level }) => level)])
  const text = query.get('q')?.toLowerCase()
  const matches = ({ level, message, fields = '' }: LogLine): boolean =>
    (!wantedLevel || level === wantedLevel) &&
    (!text || `${message} ${JSON.stringify(fields)}`.toLowerCase().includes(text))
  return all.filter(matches).sort((a, b) => b.id - a.id)
}
