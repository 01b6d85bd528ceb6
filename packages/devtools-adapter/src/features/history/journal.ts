import { join } from 'node:path'
import { encodeLine, fileNameOf, type RunHeader } from '@kickscope/kit/disk/run-format'
import { runsFolder, type OnUnreadable } from '@kickscope/kit/disk/runs'
import type { WriteRecord } from '../../contracts/feature'
import type { Log } from '../../util/log'
import { clock, timers, type Timer } from '../../util/timers'
import { listOlderFiles, prune } from './prune'
import { createWriter, type Writer } from './writer'

/** A process that is killed may lose no more than a second. */
const BATCH_MS = 800
const RETRY_MS = 50
/** An idle run looks for older files at least this often. */
const MAX_LISTING_MS = 60_000

/** The journal writes this run's file in batches. After any failure it warns once, and does nothing more. */
export interface Journal {
  add: WriteRecord
  hasBegun(): boolean
  /** Creates the file, and resolves once the oldest files have been removed. */
  begin(): Promise<void>
  flushSoon(): void
  flushSync(): void
}

interface JournalOptions {
  header(): RunHeader
  /** Does the slow part of `collect` ahead of it, in slices. */
  prepare(): Promise<unknown>
  /** Calls `add` for all that has changed. */
  collect(): void
  hasWorked(): boolean
  /** A later adapter of the process may remove the file of one that has stopped, which is no failure. */
  hasStopped(): boolean
  onUnreadable: OnUnreadable
  log: Log
}

export function createJournal({
  header,
  prepare,
  collect,
  hasWorked,
  hasStopped,
  onUnreadable,
  log,
}: JournalOptions): Journal {
  let writer: Writer | undefined
  let begun: Promise<void> | undefined
  let isOff = false
  /** An idle run is kept beside the five that have worked, so the oldest goes only once this one has worked too. */
  let hasPrunedForWork = false
  let olderFiles: string[] = []
  let begunAt = 0
  let nextListingAt = 0
  let waiting = ''
  let serial = 0
  let writtenAt = -Infinity
  let timer: Timer | undefined
  let isPreparing = false

  function turnOff(): void {
    isOff = true
    writer = undefined
    waiting = ''
  }

  function fail(error: unknown): void {
    if (!isOff && !hasStopped()) log.failure('This run is not kept in the history from here on', error)
    turnOff()
  }

  function take(): string {
    timers.cancel(timer)
    timer = undefined
    collect()
    const lines = waiting
    waiting = ''
    writtenAt = clock()
    return lines
  }

  async function write(): Promise<void> {
    isPreparing = true
    await prepare()
    isPreparing = false
    if (writer?.isBusy()) scheduleFlush(RETRY_MS)
    else await writer?.write(take())
    if (!hasPrunedForWork && (hasWorked() || (await hasNewOlderFile()))) await makeRoom()
  }

  /**
   * A process that started before this one may create its file later, and then has the first claim to a place. It
   * usually does so within seconds, so the folder is listed less often as this run ages.
   */
  async function hasNewOlderFile(): Promise<boolean> {
    const now = clock()
    if (now < nextListingAt) return false
    nextListingAt = now + Math.min((now - begunAt) / 2, MAX_LISTING_MS)
    return (await listOlderFiles(header())).some((name) => !olderFiles.includes(name))
  }

  async function makeRoom(): Promise<void> {
    const own = header()
    hasPrunedForWork = hasWorked()
    olderFiles = await listOlderFiles(own)
    const hasRoom = await prune(
      runsFolder(own.project),
      { ...own, hasWorked: hasPrunedForWork },
      onUnreadable,
    )
    if (hasRoom || isOff) return
    turnOff()
    log.warn('Five processes of this script keep a history already, so this one does not.')
  }

  function scheduleFlush(ms: number): void {
    timers.cancel(timer)
    timer = timers.after(ms, () => write().catch(fail))
  }

  async function begin(): Promise<void> {
    const own = header()
    begunAt = clock()
    writer = createWriter(join(runsFolder(own.project), fileNameOf(own)), own, waiting)
    waiting = ''
    await makeRoom()
  }

  return {
    add(kind, key, value) {
      if (!isOff) waiting += encodeLine(++serial, kind, key, value)
    },
    hasBegun: () => begun !== undefined,
    begin: () => (begun ??= begin().catch(fail)),
    flushSoon() {
      if (!writer || timer || isPreparing) return
      const waitMs = writtenAt + BATCH_MS - clock()
      // A timer for a batch that is due would wake an idle process once more each second.
      if (waitMs > 0) scheduleFlush(waitMs)
      else write().catch(fail)
    },
    flushSync() {
      try {
        writer?.writeSync(take())
      } catch (error) {
        fail(error)
      }
    },
  }
}
