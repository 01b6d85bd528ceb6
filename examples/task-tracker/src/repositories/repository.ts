import { and, eq, gt, lte, type SQL } from 'drizzle-orm'
import type { NodePgDatabase } from 'drizzle-orm/node-postgres'
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core'
import { HttpError } from '../model'

/** Beyond this many added rows the oldest is deleted, so the demo can run for days. */
const MAX_ROWS = 200
const LAST_SEEDED_ID = 100

export abstract class Repository<Row extends { id: number }> {
  protected readonly database: NodePgDatabase
  protected abstract readonly noun: string
  protected abstract readonly table: PgTable & { id: PgColumn }

  constructor({ database }: { database: NodePgDatabase }) {
    this.database = database
  }

  async where(condition: SQL): Promise<Row[]> {
    return (await this.database.select().from(this.table).where(condition).orderBy(this.table.id)) as Row[]
  }

  async get(id: number): Promise<Row> {
    const [row] = await this.where(eq(this.table.id, id))
    if (!row) throw new HttpError(404, `No ${this.noun} has the id ${id}`)
    return row
  }

  async insert(fields: Omit<Row, 'id'>): Promise<Row> {
    const [row] = (await this.database.insert(this.table).values(fields).returning()) as unknown as [Row]
    const { id } = this.table
    if (row.id > LAST_SEEDED_ID + MAX_ROWS)
      await this.database.delete(this.table).where(and(gt(id, LAST_SEEDED_ID), lte(id, row.id - MAX_ROWS)))
    return row
  }

  async update(id: number, fields: Partial<Row>): Promise<Row> {
    await this.database.update(this.table).set(fields).where(eq(this.table.id, id))
    return this.get(id)
  }

  async remove(id: number): Promise<void> {
    await this.get(id)
    await this.database.delete(this.table).where(eq(this.table.id, id))
  }
}
