import { EventEmitter } from 'node:events'
import { log } from '../log'

/** The chat and the queues listen to this emitter. */
export class NotificationService extends EventEmitter<{
  notice: [message: string]
  comment: [taskId: number]
}> {
  /** Without this constructor, Awilix would pass its cradle to EventEmitter as options. */
  constructor() {
    super()
  }

  notify(message: string): void {
    log.info({ listeners: this.listenerCount('notice') }, message)
    this.emit('notice', message)
  }
}
