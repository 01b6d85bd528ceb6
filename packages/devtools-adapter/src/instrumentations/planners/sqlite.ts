// A database in memory has no second connection, so a plan is asked for on the app's own, between its transactions.
import type { PlanRequest } from '../../core/kinds/plan-source'
import { sleep } from '../../util/timers'

const RETRY_MS = 20

export interface SqliteDatabase {
  /** better-sqlite3 and libsql have the first of these, and `node:sqlite` the second. */
  inTransaction?: boolean
  isTransaction?: boolean
  prepare(text: string): unknown
  /** Only sqlite3 has this. */
  all?(text: string, ...args: unknown[]): unknown
}

async function readPlan(database: SqliteDatabase, text: string, args: unknown[]): Promise<unknown> {
  if (database.all)
    return new Promise((resolve, reject) =>
      database.all!(text, ...args, (error: Error | null, rows: unknown) =>
        error ? reject(error) : resolve(rows),
      ),
    )
  const prepared = database.prepare(text)
  const statement = (prepared instanceof Promise ? await prepared : prepared) as {
    all(...args: unknown[]): unknown
  }
  return statement.all(...args)
}

/** `hasBegun` tells whether a transaction was seen to begin, for a driver that does not say so itself. */
export async function explainWithSqlite(
  database: SqliteDatabase | undefined,
  hasBegun: (database: object) => boolean,
  { statement, values, timeoutMs }: PlanRequest,
): Promise<unknown> {
  if (!database) throw new Error('the app has let go of that database')
  for (
    let waited = 0;
    database.inTransaction ?? database.isTransaction ?? hasBegun(database);
    waited += RETRY_MS
  ) {
    if (waited >= timeoutMs / 2) throw new Error('the app has a transaction open on that database')
    await sleep(RETRY_MS)
  }
  return readPlan(database, `explain query plan ${statement}`, values as unknown[])
}
