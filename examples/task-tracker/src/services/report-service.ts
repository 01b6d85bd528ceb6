import { setTimeout as sleep } from 'node:timers/promises'
import type { Cradle } from '../container'
import { TASK_STATUSES, type User } from '../model'

export class ReportService {
  private readonly tasks: Cradle['taskService']

  constructor({ taskService }: Cradle) {
    this.tasks = taskService
  }

  /** The demo's slow route. */
  async progress(user: User, projectId: number): Promise<Record<string, number>> {
    const tasks = await this.tasks.list(user, projectId)
    await sleep(180 + Math.random() * 240)
    return Object.fromEntries(
      TASK_STATUSES.map((status) => [status, tasks.filter((task) => task.status === status).length]),
    )
  }
}
