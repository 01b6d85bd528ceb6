// PGlite is PostgreSQL in memory. This process exits when the demo closes its standard input.
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'

/** Creating an empty database takes seconds, so a copy is cached for as long as PGlite stays installed. */
async function createDatabase() {
  const library = fileURLToPath(import.meta.resolve('@electric-sql/pglite'))
  const cached = join(dirname(library), `../../../.cache/kickscope-demo/${statSync(library).ctimeMs}.tar`)
  if (existsSync(cached)) return PGlite.create({ loadDataDir: new Blob([readFileSync(cached)]) })
  const created = await PGlite.create()
  const draft = `${cached}.${process.pid}`
  try {
    mkdirSync(dirname(cached), { recursive: true })
    writeFileSync(draft, new Uint8Array(await (await created.dumpDataDir('none')).arrayBuffer()))
    renameSync(draft, cached)
  } catch {
    // The folder may be read-only, and the next start is then merely slower.
  }
  return created
}

process.stdin.on('end', () => process.exit()).resume()
const db = await createDatabase()
await db.exec(readFileSync(new URL('seed.sql', import.meta.url), 'utf8'))
// Explain opens a connection of its own, beside the app's.
await new PGLiteSocketServer({
  db,
  host: '127.0.0.1',
  port: Number(process.argv[2]),
  maxConnections: 4,
}).start()
console.log('ready')
