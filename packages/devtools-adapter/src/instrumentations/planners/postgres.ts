// A plan is asked for on a connection of its own, so it takes nothing from the app's pool or its transactions.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { PlanRequest } from '../../core/kinds/plan-source'
import { findAppFolders } from '../es-modules'

type Send = (text: string, values?: unknown) => Promise<unknown[]>

interface PgClient {
  on(event: 'error', listener: () => void): void
  connect(): Promise<void>
  query(config: object): Promise<{ rows: unknown[] }>
  end(): Promise<void>
}

export interface PgServer {
  Client: new (options: object) => PgClient
  options: object
}

interface Sql {
  unsafe(text: string, values: unknown, options: object): { values(): Promise<unknown[]> }
  end(options: object): Promise<void>
}

const ignore = (): void => {}

/** Without `ANALYZE` nothing is executed. The transaction is read-only all the same, and holds its limits. */
async function explain(
  send: Send,
  { statement, values, timeoutMs }: PlanRequest,
  setup?: string,
): Promise<unknown> {
  await send('begin read only')
  try {
    await send(`set local statement_timeout = ${timeoutMs}`)
    if (setup) await send(setup.replace(/^\s*set\s+(session\s+)?/i, 'set local '))
    const [[plan]] = (await send(`explain (format json) ${statement}`, values)) as [[unknown]]
    return plan
  } finally {
    await send('rollback').catch(ignore)
  }
}

/** `setup` is the statement by which the app chose its connection's schema. */
export async function explainWithPg(
  { Client, options }: PgServer,
  request: PlanRequest,
  setup?: string,
): Promise<unknown> {
  // The password and the TLS key are not enumerable, so a spread would lose them.
  const own = Object.defineProperties({}, Object.getOwnPropertyDescriptors(options))
  const client = new Client(Object.assign(own, { connectionTimeoutMillis: request.timeoutMs }))
  const close = (): unknown => client.end().catch(ignore)
  client.on('error', ignore)
  request.signal.addEventListener('abort', close)
  // With the extended protocol, the server itself refuses a text of several statements.
  const send: Send = async (text, values) =>
    (await client.query({ text, values, rowMode: 'array', queryMode: 'extended' })).rows
  try {
    await client.connect()
    return await explain(send, request, setup)
  } finally {
    close()
  }
}

function loadPostgresJs(): (options: object) => Sql {
  for (const folder of findAppFolders()) {
    try {
      const exports = createRequire(join(folder, 'index.js'))('postgres') as { default?: unknown }
      return (exports.default ?? exports) as (options: object) => Sql
    } catch {
      // The package is in another folder.
    }
  }
  throw new Error('the package postgres was not found in the project')
}

/** This fits postgres.js 4, which takes the parsed options of another client as they are. */
export async function explainWithPostgresJs(options: object, request: PlanRequest): Promise<unknown> {
  const quiet = { debug: false, onnotice: ignore, onclose: undefined, onparameter: undefined }
  const sql = loadPostgresJs()({ ...options, ...quiet, max: 1, shared: { retries: 0 }, parameters: {} })
  const close = (): unknown => sql.end({ timeout: 0 }).catch(ignore)
  request.signal.addEventListener('abort', close)
  try {
    return await explain(
      (text, values) => sql.unsafe(text, values ?? [], { simple: false }).values(),
      request,
    )
  } finally {
    close()
  }
}
