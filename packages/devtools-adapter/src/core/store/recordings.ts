import type { StoredActivity } from './redact'

/** With what waits to be masked, the running activities, the log lines and the queries, all stays under 32 MB. */
const MAX_BYTES = 17e6
/** Each clean-up frees this much more than it must, so that it does not run after every request. */
const SLACK_BYTES = 1e6

/** This holds masked recordings for as long as they fit, also after their activities have left the list. */
export interface Recordings {
  add(stored: StoredActivity): void
  get(number: number): StoredActivity | undefined
  bytes(): number
  /** Drops the oldest recordings until the rest fit. Those of listed activities go last. */
  bound(listedNumbers: () => Set<number>): void
}

export function createRecordings(): Recordings {
  const byNumber = new Map<number, StoredActivity>()
  let bytes = 0

  return {
    add(stored) {
      byNumber.set(stored.number, stored)
      bytes += stored.bytes
    },
    get: (number) => byNumber.get(number),
    bytes: () => bytes,

    bound(listedNumbers) {
      if (bytes <= MAX_BYTES) return
      const listed = listedNumbers()
      const rank = ({ number }: StoredActivity): number => Number(listed.has(number))
      for (const stored of [...byNumber.values()].sort((a, b) => rank(a) - rank(b) || a.number - b.number)) {
        if (bytes <= MAX_BYTES - SLACK_BYTES) return
        byNumber.delete(stored.number)
        bytes -= stored.bytes
        stored.recording = { spans: [], details: { truncated: true } }
      }
    },
  }
}
