import { sql } from 'drizzle-orm'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Cradle } from '../container'
import { TASK_STATUSES, type User } from '../model'
import { devtools } from '../devtools'
import { comments } from '../repositories/schema'

export class ReportService {
  private readonly tasks: Cradle['taskService']

  private readonly comments: Cradle['commentRepository']

  constructor({ taskService, commentRepository }: Cradle) {
    this.comments = commentRepository
    this.tasks = taskService
  }

  /** The demo's slow route. */
  async progress(user: User, projectId: number): Promise<Record<string, number>> {
    const tasks = await this.tasks.list(user, projectId)
    // A fault on purpose: one query per day, where one for all would do.
    for (let day = 0; day < 14; day++) await this.comments.where(sql`${comments.id} % 14 = ${day}`)
    await devtools.span('render report', () => sleep(150 + Math.random() * 200))
    return Object.fromEntries(
      TASK_STATUSES.map((status) => [status, tasks.filter((task) => task.status === status).length]),
    )
  }
}
