import type { LogLine } from './wire/recorded'

/** The `level` and `q` of `/logs`. */
export function matchesLogQuery(
  { level, message, fields = '' }: LogLine,
  query: { get(name: string): string | null },
): boolean {
  const text = query.get('q')?.toLowerCase()
  return (
    [level, ''].includes(query.get('level') ?? '') &&
    (!text || `${message} ${JSON.stringify(fields)}`.toLowerCase().includes(text))
  )
}
