import type { MemoryHealth } from '@kickscope/kit/protocol'
import { CEILING_SECONDS, analyzeLeak, type MemoryRecord, type Reading } from './leak-analysis'
import { addToLongTerm, withLongTerm } from './slow-leak'
import { pushBounded } from '../../util/bounded'
import { clock } from '../../util/timers'
import { v8 } from '../../util/builtins'

const MAX_READINGS = 2 * CEILING_SECONDS
/** At most one is stored per second, so these cover the leak analysis's whole window. */
const MAX_COLLECTIONS = 64

/** A collection while the app is still loading would make the rest of its loading look like a leak. */
const START_UP_SECONDS = 5

/** Buffers are freed shortly after the collection that found them unreachable, so it counts only after this long. */
const SETTLE_SECONDS = 1

export interface MemoryWatch {
  record: MemoryRecord
  /** Call this about once a second. */
  takeReading(): void
  afterFullCollection(): void
  /** Forgets all readings, so that what has been loaded so far is not taken for a leak. */
  restart(): void
  health(): MemoryHealth
}

/** The young generation is left out, because it fills and empties within seconds whatever the app retains. */
export function read(): Reading {
  const old = v8()
    .getHeapSpaceStatistics()
    .filter(({ space_name }) => !space_name.startsWith('new_'))
  const bytes = old.reduce(
    (sum, space) => sum + space.space_used_size,
    v8().getHeapStatistics().external_memory,
  )
  return { seconds: clock() / 1000, bytes }
}

function countHandles(): Pick<MemoryHealth, 'activeHandles' | 'handlesByType'> {
  const types = process.getActiveResourcesInfo()
  const handlesByType: Record<string, number> = {}
  for (const type of types) handlesByType[type] = (handlesByType[type] ?? 0) + 1
  return { activeHandles: types.length, handlesByType }
}

/** `ownBytes` estimates what Kickscope's recordings take, which is never counted as the app's. */
export function createMemoryWatch(ownBytes: () => number = () => 0, readMemory = read): MemoryWatch {
  const longTerm: MemoryRecord = { readings: [], collections: [] }
  const record: MemoryRecord = { readings: [], collections: [] }
  const { readings, collections } = record
  let loadedAt = clock() / 1000 + START_UP_SECONDS
  /** This is the latest full collection, with the reading that came before it. */
  let latest: { before: Reading | undefined; after: Reading; settled: boolean } | undefined

  /** This collection does not count yet. It stands for any others that follow before it does. */
  let pending: Reading | undefined

  function readApp(): Reading {
    const { seconds, bytes } = readMemory()
    return { seconds, bytes: bytes - ownBytes() }
  }

  /** Memory that is gone by a later reading was not retained, so the reading lowers the last collection. */
  function settleCollection(reading: Reading): void {
    const last = pending ?? collections.at(-1)
    if (last) last.bytes = Math.min(last.bytes, reading.bytes)
    if (!pending || reading.seconds - pending.seconds < SETTLE_SECONDS) return
    pushBounded(collections, pending, MAX_COLLECTIONS)
    addToLongTerm(longTerm.collections, pending)
    pending = undefined
  }

  return {
    record,

    takeReading() {
      const reading = readApp()
      pushBounded(readings, reading, MAX_READINGS)
      addToLongTerm(longTerm.readings, reading)
      settleCollection(reading)
      if (!latest || latest.settled) return
      latest.after.bytes = Math.min(latest.after.bytes, reading.bytes)
      latest.settled = true
    },

    afterFullCollection() {
      const after = readApp()
      latest = { before: readings.at(-1), after, settled: false }
      if (after.seconds < loadedAt) return
      pending = {
        seconds: pending?.seconds ?? after.seconds,
        bytes: Math.min(pending?.bytes ?? Infinity, after.bytes),
      }
    },

    restart() {
      for (const list of [readings, collections, longTerm.readings, longTerm.collections]) list.length = 0
      pending = undefined
      loadedAt = clock() / 1000 + START_UP_SECONDS
    },

    health() {
      const { used_heap_size: used, heap_size_limit: limit } = v8().getHeapStatistics()
      return {
        ...withLongTerm(analyzeLeak(record), record, longTerm),
        gcReclaimRatio: latest?.before && Math.max(0, 1 - latest.after.bytes / latest.before.bytes),
        heapUtilization: used / limit,
        ...countHandles(),
      }
    },
  }
}
