import { HttpError } from '../model'
import type { Database } from './database'

/** Past this, the oldest added row goes, so the demo can run for days. */
const MAX_ROWS = 200

export abstract class Repository<Row extends { id: number }> {
  protected readonly database: Database
  protected abstract readonly noun: string
  protected abstract rows(): Row[]
  private lastId = 100

  constructor({ database }: { database: Database }) {
    this.database = database
  }

  async where(test: (row: Row) => boolean): Promise<Row[]> {
    await this.database.roundTrip(`SELECT * FROM ${this.noun}s WHERE …`)
    return this.rows().filter(test)
  }

  async get(id: number): Promise<Row> {
    const [row] = await this.where((candidate) => candidate.id === id)
    if (!row) throw new HttpError(404, `No ${this.noun} has the id ${id}`)
    return row
  }

  async insert(fields: Omit<Row, 'id'>): Promise<Row> {
    await this.database.roundTrip(`INSERT INTO ${this.noun}s …`)
    const rows = this.rows()
    const row = { ...fields, id: ++this.lastId } as Row
    if (rows.push(row) > MAX_ROWS)
      rows.splice(
        rows.findIndex(({ id }) => id > 100),
        1,
      )
    return row
  }

  async update(id: number, fields: Partial<Row>): Promise<Row> {
    return Object.assign(await this.get(id), fields)
  }

  async remove(id: number): Promise<void> {
    const row = await this.get(id)
    this.rows().splice(this.rows().indexOf(row), 1)
  }
}
