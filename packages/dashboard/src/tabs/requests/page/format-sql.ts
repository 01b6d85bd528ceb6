import { formatDialect, mysql, postgresql, sqlite } from 'sql-formatter'

const STARTS_LIKE_SQL = /^\s*(\/\*|--|\(|(select|insert|update|delete|with|create|alter|merge|replace)\s)/i

const withoutSpaces = (text: string): string => text.replace(/\s/g, '')

/** The driver is not known here, so each dialect is tried. Text that none of them can parse stays as it is. */
export function formatSql(statement: string): string {
  if (!STARTS_LIKE_SQL.test(statement)) return statement
  for (const dialect of statement.includes('`') ? [mysql, sqlite] : [postgresql, sqlite, mysql]) {
    try {
      const formatted = formatDialect(statement, { dialect })
      if (withoutSpaces(formatted) === withoutSpaces(statement)) return formatted
    } catch {
      // A truncated statement, or one in another dialect, does not parse.
    }
  }
  return statement
}
