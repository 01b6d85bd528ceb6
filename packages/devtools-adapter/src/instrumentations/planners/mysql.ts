// A plan is asked for on a connection of its own, so it takes nothing from the app's pool or its transactions.
import type { PlanRequest } from '../../core/kinds/plan-source'

const MULTI_STATEMENTS = 0x10000

type Run = (options: object, callback: (error: Error | null, rows: unknown) => void) => void

interface Connection {
  on(event: 'error', listener: () => void): void
  query: Run
  execute: Run
  end(callback: () => void): void
  destroy(): void
}

export interface MysqlServer {
  Connection: new (options: { config: object }) => Connection
  config: { clientFlags: number; stream?: unknown }
}

export interface MysqlCall {
  method: 'query' | 'execute'
  namedPlaceholders: unknown
  /** This is the statement by which the app chose its connection's database. */
  setup: string | undefined
}

const ignore = (): void => {}

function connect({ Connection, config }: MysqlServer): Connection {
  if (config.stream && typeof config.stream !== 'function')
    throw new Error("the app's connection runs over a stream of its own, which cannot be opened again")
  const own = Object.create(
    Object.getPrototypeOf(config) as object,
    Object.getOwnPropertyDescriptors(config),
  ) as object
  const plainRows = { rowsAsArray: false, nestTables: false, typeCast: true }
  const clientFlags = config.clientFlags & ~MULTI_STATEMENTS
  return new Connection({ config: Object.assign(own, plainRows, { clientFlags, pool: undefined }) })
}

export async function explainWithMysql(
  server: MysqlServer,
  { method, namedPlaceholders, setup }: MysqlCall,
  { statement, values, timeoutMs, signal }: PlanRequest,
): Promise<unknown> {
  const connection = connect(server)
  connection.on('error', ignore)
  signal.addEventListener('abort', () => connection.destroy())
  const send = (options: object, by: MysqlCall['method'] = 'query'): Promise<unknown> =>
    new Promise((resolve, reject) =>
      connection[by](options, (error, rows) => (error ? reject(error) : resolve(rows))),
    )
  const seconds = Math.ceil(timeoutMs / 1000)
  try {
    await send({ sql: `set lock_wait_timeout = ${seconds}, innodb_lock_wait_timeout = ${seconds}` })
    // MariaDB and MySQL each know one of these limits.
    await send({ sql: `set max_statement_time = ${seconds}` }).catch(() =>
      send({ sql: `set max_execution_time = ${timeoutMs}` }).catch(ignore),
    )
    if (setup) await send({ sql: setup })
    const explain = (): Promise<unknown> =>
      send(
        {
          sql: `explain format=traditional ${statement}`,
          values,
          ...(namedPlaceholders ? { namedPlaceholders } : {}),
        },
        method,
      )
    // The planner may call a stored function, which must change nothing. No transaction here is ever committed.
    await send({ sql: 'start transaction read only' })
    return await explain().catch(async (error: NodeJS.ErrnoException) => {
      const writes = /^\W*(insert|update|delete|replace)\b|\bfor\s+update\b/i.test(statement)
      if (error.errno !== 1792 || !writes) throw error
      // A read-only transaction refuses even to plan a write.
      await send({ sql: 'start transaction' })
      return explain()
    })
  } finally {
    connection.end(ignore)
  }
}
