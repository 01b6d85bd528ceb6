// A plan is asked for through a client of its own, so it takes nothing from the app's pool or its sessions.
import type { PlanRequest } from '../../core/kinds/plan-source'

/** A client's parsed options cannot be given to another whole, so these are copied. */
const CONNECTION_OPTIONS =
  'tls ca cert key passphrase servername rejectUnauthorized tlsCAFile tlsCertificateKeyFile directConnection replicaSet serverApi proxyHost proxyPort'.split(
    ' ',
  )

type Read = (query: unknown, options: object) => { explain(verbosity: string): Promise<unknown> }

export interface MongoClient {
  s: { url: string }
  options: Record<string, unknown> & { credentials?: Record<'username' | 'password' | 'source', string> }
  db(name: string): { collection(name: string): Record<'find' | 'aggregate', Read> }
  connect(): Promise<unknown>
  close(): Promise<void>
}

export interface MongoTarget {
  database: string
  collection: string
  method: 'find' | 'aggregate'
}

function copyClient({ constructor, s, options }: MongoClient, timeoutMs: number): MongoClient {
  const { credentials } = options
  const Client = constructor as new (url: string, options: object) => MongoClient
  return new Client(s.url, {
    ...Object.fromEntries(
      CONNECTION_OPTIONS.flatMap((name) => (options[name] === undefined ? [] : [[name, options[name]]])),
    ),
    ...(credentials?.password && {
      auth: { username: credentials.username, password: credentials.password },
      authSource: credentials.source,
    }),
    minPoolSize: 0,
    maxPoolSize: 1,
    serverSelectionTimeoutMS: timeoutMs,
  })
}

/** An update or a delete is planned as the `find` of its filter, so no write is ever sent. */
export async function explainWithMongodb(
  own: MongoClient | undefined,
  { database, collection, method }: MongoTarget,
  { values, timeoutMs, signal }: PlanRequest,
): Promise<unknown> {
  if (!own) throw new Error('the app has let go of that client')
  const [query, options] = values as [unknown, object]
  const client = copyClient(own, timeoutMs)
  const close = (): unknown => client.close().catch(() => {})
  signal.addEventListener('abort', close)
  try {
    await client.connect()
    const target = client.db(database).collection(collection)
    const cursor = target[method](query, { ...options, maxTimeMS: timeoutMs })
    // At any other verbosity, MongoDB runs the query.
    return await cursor.explain('queryPlanner')
  } finally {
    close()
  }
}
