import { EventEmitter } from 'node:events'
import { log } from '../log'

/** The chat and the email queue listen to this. */
export class NotificationService extends EventEmitter<{ notice: [message: string] }> {
  /** Keeps the container's cradle from reaching EventEmitter as its options. */
  constructor() {
    super()
  }

  notify(message: string): void {
    log.info({ listeners: this.listenerCount('notice') }, message)
    this.emit('notice', message)
  }
}
