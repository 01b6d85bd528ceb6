import { setTimeout as sleep } from 'node:timers/promises'
import type { Cradle } from '../container'
import type { Task } from '../model'
import { devtools } from '../devtools'

/** This class simulates a third-party service that is often down. */
export class CalendarClient {
  private readonly failureRate: number

  constructor({ config }: Cradle) {
    this.failureRate = config.calendarFailureRate
  }

  async schedule(task: Task): Promise<{ eventId: string }> {
    await devtools.span('calendar.createEvent', () => sleep(20 + Math.random() * 40))
    if (Math.random() < this.failureRate)
      throw new Error('The calendar service did not answer', { cause: new Error('socket hang up') })
    return { eventId: `task-${task.id}` }
  }
}
