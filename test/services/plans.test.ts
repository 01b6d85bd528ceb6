import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { mariadbServer, postgresServer, startMariadb, startPostgres } from '../support/databases.mjs'
import { findMongodb, startMongodb } from '../support/mongodb.mjs'
import { startRecording } from '../support/recorded'
import { HAS_NODE_SQLITE, hasAddon } from './addons'

const load = createRequire(import.meta.url)
const nodesOf = (node) => [node, ...(node.children ?? []).flatMap(nodesOf)]

const servers: Record<string, { port: number; stop(): Promise<void> }> = {}
beforeAll(async () => {
  const started = [
    postgresServer && startPostgres(),
    // A replica set is needed for transactions.
    findMongodb() && startMongodb('--replSet', 'one'),
    mariadbServer && startMariadb(),
  ]
  const [postgres, mongodb, mariadb] = await Promise.all(started)
  Object.assign(servers, { postgres, mongodb, mariadb })
}, 120_000)
afterAll(() => Promise.all(Object.values(servers).map((server) => server?.stop())))

const postgresOptions = () => ({ host: '127.0.0.1', port: servers.postgres.port, user: 'postgres', max: 1 })
const mysqlOptions = () => ({
  host: '127.0.0.1',
  port: servers.mariadb.port,
  user: 'root',
  database: 'mysql',
  connectionLimit: 1,
})

function numbered(sql) {
  let count = 0
  return sql.replaceAll('?', () => `$${++count}`)
}

async function openPg() {
  const pool = new (load('pg').Pool)(postgresOptions())
  const client = await pool.connect()
  onTestFinished(() => {
    client.release()
    return pool.end()
  })
  return async (sql, values = undefined) => (await client.query(numbered(sql), values)).rows
}

async function openMysql(name, method) {
  const pool = load(name).createPool(mysqlOptions())
  const connection = await promisify(pool.getConnection).call(pool)
  onTestFinished(() => connection.destroy())
  return (sql, values = undefined) =>
    promisify(connection[values ? method : 'query']).call(connection, sql, values)
}

const runOn =
  (database) =>
  async (sql, values = []) => {
    if (/^(begin|commit|rollback)/.test(sql)) return database.exec(sql)
    return database.prepare(sql)[sql.startsWith('select') ? 'all' : 'run'](...values)
  }

/** Each takes the only connection of its pool, and returns a function that runs a statement on it. */
const DRIVERS = [
  { name: 'pg', isThere: postgresServer, open: openPg },
  {
    name: 'postgres.js',
    isThere: postgresServer,
    open() {
      const postgres = load('postgres')
      const sql = (postgres.default ?? postgres)({ ...postgresOptions(), onnotice() {} })
      onTestFinished(() => sql.end())
      return async (text, values = []) => [...(await sql.unsafe(numbered(text), values))]
    },
  },
  { name: 'mysql2', isThere: mariadbServer, open: () => openMysql('mysql2', 'execute') },
  { name: 'mysql', isThere: mariadbServer, open: () => openMysql('mysql', 'query') },
  {
    name: 'better-sqlite3',
    isThere: hasAddon('better-sqlite3'),
    open: () => runOn(new (load('better-sqlite3'))(':memory:')),
  },
  { name: 'libsql', isThere: true, open: () => runOn(new (load('libsql'))(':memory:')) },
  {
    name: 'node:sqlite',
    isThere: HAS_NODE_SQLITE,
    open: () => runOn(new (load('node:sqlite').DatabaseSync)(':memory:')),
  },
  {
    name: 'sqlite3',
    isThere: hasAddon('sqlite3'),
    open() {
      const database = new (load('sqlite3').Database)(':memory:')
      return (sql, values = []) => promisify(database.all).call(database, sql, values)
    },
  },
]

describe.each(DRIVERS)('with $name,', ({ name, isThere, open }) => {
  async function start() {
    const app = startRecording()
    const run = await open()
    await run('drop table if exists people')
    await run(
      'create table people (id integer primary key, name varchar(20), password varchar(20), seen integer)',
    )
    const rows = Array.from({ length: 7 }, (_each, at) => `(${at + 1}, 'ada', 'hunter2', 0)`)
    await run(`insert into people values ${rows.join()}`)
    return { ...app, run }
  }

  test.skipIf(!isThere)(
    'a plan marks its scan, quotes no value, and neither runs nor counts a query',
    async () => {
      const { run, record, explain, debug } = await start()
      const { id, spansOf } = await record(async () => {
        await run('update people set seen = seen + 1 where password = ?', ['hunter2'])
        await run('select id, name, password as p from people where name = ? order by id + 0', ['ada'])
      })
      const { queries } = await debug('/queries')
      for (const span of spansOf('query')) {
        const { json, text } = await explain(id, span.id)
        expect(json.error).toBeUndefined()
        expect(span.explainable).toBe(true)
        expect(nodesOf(json.plan)).toContainEqual(expect.objectContaining({ table: 'people' }))
        expect(text).not.toMatch(/hunter2|ada/)
        if (span.name.startsWith('select'))
          expect(nodesOf(json.plan).some(({ fullScan }) => fullScan)).toBe(true)
      }
      expect((await debug('/queries')).queries).toEqual(queries)
      expect(await run('select max(seen) as seen from people')).toMatchObject([{ seen: 1 }])
      expect(spansOf('query')[1].firstRows).toEqual({
        columns: ['id', 'name', 'p'],
        rows: [1, 2, 3, 4, 5].map((each) => [each, 'ada', '[REDACTED]']),
      })
    },
  )

  test.skipIf(!isThere)('a transaction is the parent of its statements, and says how it ended', async () => {
    const { run, record } = await start()
    const { spansOf } = await record(async () => {
      for (const end of ['commit', 'rollback'])
        for (const sql of ['begin', 'update people set seen = 2', end]) await run(sql)
      await run('select 1')
    })
    const [first, second] = spansOf('transaction')
    expect(spansOf('transaction')).toMatchObject([{ outcome: 'committed' }, { outcome: 'rolled back' }])
    const parents = [first.id, first.id, first.id, second.id, second.id, second.id, first.parentId]
    expect(spansOf('query').map(({ parentId }) => parentId)).toEqual(parents)
  })

  if (/sqlite|libsql/.test(name)) return
  test.skipIf(!isThere)("Explain leaves the app's open transaction alone", async () => {
    const { run, record, explain } = await start()
    const { id, spansOf } = await record(async () => {
      await run('begin')
      await run('update people set seen = ?', [5])
    })
    expect((await explain(id, spansOf('query')[1].id)).status).toBe(200)
    expect(await run('select max(seen) as seen from people')).toMatchObject([{ seen: 5 }])
    await run('rollback')
    expect(await run('select max(seen) as seen from people')).toMatchObject([{ seen: 0 }])
  })
})

test.skipIf(!hasAddon('better-sqlite3'))(
  "in SQLite, Explain waits for the app's transaction, and raw rows keep their names",
  async () => {
    const { record, explain } = startRecording()
    const database = new (load('better-sqlite3'))(':memory:').exec(
      "create table people as select 'ada' name, 'hunter2' password",
    )
    const { id, spansOf } = await record(
      database.transaction(() => database.prepare('select * from people').raw().all()),
    )
    const [, select] = spansOf('query')
    expect(select).toMatchObject({
      parentId: spansOf('transaction')[0].id,
      firstRows: { rows: [['ada', '[REDACTED]']] },
    })
    database.exec('begin')
    expect((await explain(id, select.id)).json.error).toContain('transaction open')
    expect(database.inTransaction).toBe(true)
  },
)

describe.skipIf(!postgresServer)('in PostgreSQL,', () => {
  test('Explain refuses several statements, a span that is no query, and an app without `actions`', async () => {
    const run = await openPg()
    const { record, explain, devtools } = startRecording()
    const { id, spansOf } = await record(() => run('select 1; select 2'))
    expect(await explain(id, spansOf('query')[0].id)).toMatchObject({
      status: 400,
      text: expect.stringContaining('several'),
    })
    expect((await explain(id, spansOf('handler')[0].id)).status).toBe(404)
    expect((await explain(id, 'select')).status).toBe(400)
    await devtools.shutdown()

    const locked = startRecording({ actions: false, bodies: false })
    const recorded = await locked.record(() => run('select 1'))
    const [query] = recorded.spansOf('query')
    expect({ explainable: query.explainable, firstRows: query.firstRows }).toEqual({})
    expect((await locked.explain(recorded.id, query.id)).status).toBe(403)
  })

  test("a plan uses the connection's schema, marks a large estimate, and gives up at a lock", async () => {
    const { record, explain } = startRecording()
    const run = await openPg()
    await run('create schema shop; create table shop.visits as select generate_series(1, 20000) n; analyze')
    await run('set search_path to shop')
    const { id, spansOf } = await record(() => run('select count(*) from visits'))
    const ask = async () => (await explain(id, spansOf('query')[0].id)).json
    expect((await ask()).plan.children).toMatchObject([{ name: 'Seq Scan', rows: 20_000, manyRows: true }])
    await run('begin; lock visits')
    expect((await ask()).error).toContain('statement timeout')
    await run('rollback')
  })

  test('the commit of a transaction that has failed is a rollback', async () => {
    const { record } = startRecording()
    const run = await openPg()
    const { spansOf } = await record(async () => {
      for (const sql of ['BEGIN', 'savepoint a', 'rollback to a', 'select nowhere', 'COMMIT'])
        await run(sql).catch(() => {})
    })
    const [transaction] = spansOf('transaction')
    expect(transaction.outcome).toBe('rolled back')
    expect(spansOf('query').filter(({ parentId }) => parentId === transaction.id)).toHaveLength(5)
  })
})

test.skipIf(!findMongodb())('MongoDB has plans, first documents and transactions', async () => {
  const { record, explain } = startRecording()
  const client = new (load('mongodb').MongoClient)(`mongodb://127.0.0.1:${servers.mongodb.port}`, {
    directConnection: true,
    maxPoolSize: 1,
  })
  onTestFinished(() => client.close())
  const admin = client.db('admin')
  await admin.command({ replSetInitiate: {} })
  await expect.poll(async () => (await admin.command({ hello: 1 })).isWritablePrimary).toBe(true)
  const people = client.db('shop').collection('people')
  await people.insertOne({ _id: 1, name: 'ada', password: 'hunter2', seen: 0 })
  await people.createIndex({ name: 1 })

  const { id, spansOf, timeline } = await record(async () => {
    await people.find({ password: 'hunter2' }).sort({ seen: 1 }).toArray()
    await people.aggregate([{ $match: { name: 'ada' } }, { $group: { _id: '$password' } }]).toArray()
    await people.aggregate([{ $out: 'copies' }]).toArray()
    await client.withSession((session) =>
      session.withTransaction(() => people.updateOne({ name: 'ada' }, { $inc: { seen: 1 } }, { session })),
    )
  })
  await client.db('shop').collection('copies').drop()
  const plans = []
  for (const span of spansOf('query')) plans.push((await explain(id, span.id)).json)
  expect(plans.map(({ error }) => error).join('')).toBe('')
  expect(nodesOf(plans[0].plan)).toMatchObject([
    { name: 'SORT' },
    { name: 'COLLSCAN', table: 'people', fullScan: true },
  ])
  expect(nodesOf(plans[3].plan).at(-1)).toMatchObject({
    name: expect.stringContaining('IXSCAN'),
    index: 'name_1',
  })
  expect(await people.findOne()).toMatchObject({ seen: 1 })
  expect(await client.db('shop').collection('copies').countDocuments()).toBe(0)
  expect(spansOf('query')[0].firstRows.rows).toEqual([[1, 'ada', '[REDACTED]', 0]])
  expect(spansOf('transaction')).toMatchObject([{ id: spansOf('query')[3].parentId, outcome: 'committed' }])
  expect(JSON.stringify([timeline, plans])).not.toContain('hunter2')
})
