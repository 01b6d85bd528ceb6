import type { QueueStats } from '@kickscope/kit/protocol'
import { JOBS, PLACE, type Jobs, type QueuePlace } from '../../contracts/source'
import { createNamer } from '../../util/values'

export type PlacedQueue = QueueStats & { [PLACE]?: QueuePlace; [JOBS]?: Jobs }

const PARTS = ['server', 'db', 'prefix'] as const

const isSame = ({ [PLACE]: a }: PlacedQueue, { [PLACE]: b }: PlacedQueue): boolean =>
  a?.server !== undefined && PARTS.every((part) => a[part] === b?.[part])

/** Several objects for one queue make one row. Queues that only share a name get what differs, as in `mail (db 1)`. */
export function tellApart(queues: PlacedQueue[]): QueueStats[] {
  const byName = new Map<string, PlacedQueue[]>()
  const distinct = queues.filter((queue) => {
    const namesakes = byName.get(queue.name) ?? []
    if (namesakes.some((other) => isSame(queue, other))) return false
    byName.set(queue.name, [...namesakes, queue])
    return true
  })
  const unique = createNamer()
  return distinct.map(({ [PLACE]: place, ...queue }) => {
    const others = byName.get(queue.name)!.flatMap((other) => other[PLACE] ?? [])
    const differences = PARTS.filter(
      (part) => place?.[part] && others.some((other) => other[part] !== place[part]),
    )
      .map((part) => (part === 'server' ? place![part] : `${part} ${place![part]}`))
      .join(', ')
    return { ...queue, name: unique(differences ? `${queue.name} (${differences})` : queue.name) }
  })
}
