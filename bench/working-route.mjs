// This is what the working route of app.mjs needs: its servers, and the body of its requests.
import { startPostgres } from '../test/support/databases.mjs'
import { spawnRedis } from '../test/support/redis-process.mjs'

export const TASK = JSON.stringify({
  title: 'Write the report',
  tags: ['work', 'soon'],
  notes: 'Some words. '.repeat(20),
})

/** Starts PostgreSQL and Redis, puts their ports in the environment, and returns the function that stops them. */
export async function startServices() {
  const services = await Promise.all([startPostgres(), spawnRedis()])
  Object.assign(process.env, { PG_PORT: services[0].port, REDIS_PORT: services[1].port })
  return () => Promise.all(services.map(({ stop }) => stop()))
}
