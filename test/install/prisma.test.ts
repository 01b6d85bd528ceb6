import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { postgresServer, startPostgres } from '../support/databases.mjs'
import { createProject, pack, serve, sh } from '../support/outside'

const SCHEMA = `generator client {
  provider = "prisma-client-js"
}
datasource db {
  provider = "postgresql"
}
model Person {
  id Int @id
  name String
  password String
}`

const MAIN = `import { PrismaPg } from '@prisma/adapter-pg'
import client from '@prisma/client'
import express from 'express'
import { DevToolsAdapter } from 'kickscope'
const prisma = new client.PrismaClient({ adapter: new PrismaPg({ connectionString: process.env.DATABASE_URL, max: 1 }) })
await prisma.$executeRaw\`create table "Person" (id integer, name text, password text)\`
const app = express()
DevToolsAdapter({ logger: false }).attach(app)
app.get('/:name', async (req, res) => {
  res.json(await prisma.person.findMany({ where: { name: req.params.name, password: 'hunter2' } }))
})
const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port))`

test.skipIf(!postgresServer)(
  "Prisma 7's queries belong to the right requests on a pool with one connection",
  { timeout: 600_000 },
  async () => {
    const project = createProject({ 'schema.prisma': SCHEMA, 'main.js': MAIN })
    const packages = `"${(await pack()).tarball}" express@5 prisma@7 @prisma/client@7 @prisma/adapter-pg@7`
    await sh(project, `npm install --prefer-offline --ignore-scripts ${packages}`)
    await sh(project, 'npx prisma generate --schema schema.prisma', { CHECKPOINT_DISABLE: '1' })
    const database = await startPostgres()
    onTestFinished(database.stop)
    const origin = await serve(project, 'main.js', {
      DATABASE_URL: `postgres://postgres@127.0.0.1:${database.port}/postgres`,
    })
    const get = async (path) => (await fetch(origin + path)).json()
    await Promise.all(['/ann', '/bob', '/cat'].map(get))

    const { requests } = await get('/_debug/requests')
    expect(requests).toHaveLength(3)
    for (const { id, url } of requests) {
      const queries = (await get(`/_debug/requests/${id}`)).timeline.filter(({ kind }) => kind === 'query')
      expect(queries).toMatchObject([{ name: expect.stringContaining('"Person"'), rows: 0 }])
      const [{ params, source }] = queries
      expect(params.slice(0, 2)).toEqual([url.slice(1), '[REDACTED]'])
      expect(readFileSync(source.file, 'utf8').split('\n')[source.line - 1]).toContain('findMany')
    }
  },
)
