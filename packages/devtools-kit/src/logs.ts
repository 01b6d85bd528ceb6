import type { LogLine } from './wire/recorded'

/** Answers `/logs`: it applies the parameters `level` and `q`, and puts the newest line first. */
export function listLogs(lines: Iterable<LogLine>, query: { get(name: string): string | null }): LogLine[] {
  const wantedLevel = query.get('level')
  const text = query.get('q')?.toLowerCase()
  const matches = ({ level, message, fields = '' }: LogLine): boolean =>
    (!wantedLevel || level === wantedLevel) &&
    (!text || `${message} ${JSON.stringify(fields)}`.toLowerCase().includes(text))
  return [...lines].filter(matches).sort((a, b) => b.id - a.id)
}
