// PGlite is PostgreSQL in memory. This process exits when the demo closes its standard input.
import { readFileSync } from 'node:fs'
import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'

process.stdin.on('end', () => process.exit()).resume()
const db = await PGlite.create()
await db.exec(readFileSync(new URL('seed.sql', import.meta.url), 'utf8'))
await new PGLiteSocketServer({ db, host: '127.0.0.1', port: Number(process.argv[2]) }).start()
console.log('ready')
