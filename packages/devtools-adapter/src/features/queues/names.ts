import type { QueueStats } from '@kickscope/kit/protocol'
import { JOBS, QUEUE_LOCATION, type Jobs, type QueueLocation } from '../../contracts/source'
import { createNamer } from '../../util/values'

export type LocatedQueue = QueueStats & { [QUEUE_LOCATION]?: QueueLocation; [JOBS]?: Jobs }

const PARTS = ['server', 'db', 'prefix'] as const

const isSame = ({ [QUEUE_LOCATION]: a }: LocatedQueue, { [QUEUE_LOCATION]: b }: LocatedQueue): boolean =>
  a?.server !== undefined && PARTS.every((part) => a[part] === b?.[part])

/**
 * Merges several objects for one queue into one row. Different queues with the same name get a suffix that
 * says what differs, as in `mail (db 1)`.
 */
export function disambiguate(queues: LocatedQueue[]): QueueStats[] {
  const byName = new Map<string, LocatedQueue[]>()
  const distinct = queues.filter((queue) => {
    const sameName = byName.get(queue.name) ?? []
    if (sameName.some((other) => isSame(queue, other))) return false
    byName.set(queue.name, [...sameName, queue])
    return true
  })
  const unique = createNamer()
  return distinct.map(({ [QUEUE_LOCATION]: location, ...queue }) => {
    const others = byName.get(queue.name)!.flatMap((other) => other[QUEUE_LOCATION] ?? [])
    const differences = PARTS.filter(
      (part) => location?.[part] && others.some((other) => other[part] !== location[part]),
    )
      .map((part) => (part === 'server' ? location![part] : `${part} ${location![part]}`))
      .join(', ')
    return { ...queue, name: unique(differences ? `${queue.name} (${differences})` : queue.name) }
  })
}
