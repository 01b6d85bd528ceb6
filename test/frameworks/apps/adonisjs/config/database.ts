import { defineConfig } from '@adonisjs/lucid'

export default defineConfig({
  connection: 'pg',
  connections: { pg: { client: 'pg', connection: process.env.DATABASE_URL, pool: { min: 0, max: 1 } } },
})
