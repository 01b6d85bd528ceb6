import { eq } from 'drizzle-orm'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Cradle } from '../container'
import type { ReportRow, User } from '../model'
import { devtools } from '../devtools'
import { comments } from '../repositories/schema'

export class ReportService {
  private readonly tasks: Cradle['taskService']
  private readonly comments: Cradle['commentRepository']

  constructor({ taskService, commentRepository }: Cradle) {
    this.comments = commentRepository
    this.tasks = taskService
  }

  async progress(user: User, projectId: number): Promise<ReportRow[]> {
    const tasks = await this.tasks.list(user, projectId)
    const rows: ReportRow[] = []
    // This N+1 is deliberate: it runs a query for each task, where one for all tasks would do.
    for (const task of tasks) {
      const taskComments = await this.comments.where(eq(comments.taskId, task.id))
      rows.push({ title: task.title, status: task.status, comments: taskComments.length })
    }
    await devtools.span('render report', () => sleep(105 + Math.random() * 40))
    return rows
  }
}
