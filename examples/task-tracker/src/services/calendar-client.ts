import { setTimeout as sleep } from 'node:timers/promises'
import type { Cradle } from '../container'
import { HttpError, type Task } from '../model'
import { devtools } from '../devtools'

const TIMEOUT_MS = 30_000

/** This class simulates a third-party service that is often down. */
export class CalendarClient {
  private readonly failureRate: number
  private readonly url: string

  constructor({ config }: Cradle) {
    this.failureRate = config.calendarFailureRate
    this.url = config.calendarUrl
  }

  async schedule(task: Task): Promise<{ eventId: string }> {
    await devtools.span('calendar.createEvent', () => sleep(20 + Math.random() * 40))
    if (Math.random() < this.failureRate)
      throw new Error('The calendar service did not answer', { cause: new Error('socket hang up') })
    return { eventId: `task-${task.id}` }
  }

  /** This call hangs on purpose until its timeout, so that the dashboard has a stuck request to show. */
  async events(task: Task): Promise<unknown> {
    try {
      const response = await fetch(`${this.url}/events?task=${task.id}`, {
        signal: AbortSignal.timeout(TIMEOUT_MS),
      })
      return await response.json()
    } catch {
      throw new HttpError(504, 'The calendar service timed out')
    }
  }
}
