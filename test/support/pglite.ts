import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'
import { freePort } from './helpers'

/** Starts PostgreSQL inside this process, and returns the options for `pg` with a function that stops it. */
export async function startPglite() {
  const db = await PGlite.create()
  const port = await freePort()
  const server = new PGLiteSocketServer({ db, port, host: '127.0.0.1', maxConnections: 10 })
  await server.start()
  return {
    options: { host: '127.0.0.1', port, user: 'postgres' },
    async stop() {
      await server.stop()
      await db.close()
    },
  }
}
