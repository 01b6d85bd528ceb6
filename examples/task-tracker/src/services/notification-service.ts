const KEPT = 20

export class NotificationService {
  latest: string[] = []

  notify(message: string): void {
    this.latest = [message, ...this.latest].slice(0, KEPT)
  }
}
