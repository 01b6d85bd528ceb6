import { join } from 'node:path'
import { encodeLine, fileNameOf, type RunHeader } from '@kickscope/kit/disk/run-format'
import { runsFolder, type OnUnreadable } from '@kickscope/kit/disk/runs'
import type { WriteRecord } from '../../contracts/feature'
import type { Log } from '../../contracts/log'
import { clock, timers, type Timer } from '../../util/timers'
import { prune } from './prune'
import { createWriter, type Writer } from './writer'

/** A process that is killed may lose no more than a second. */
const BATCH_MS = 800
const RETRY_MS = 50

/** This run's file, written in batches. After any failure it says so once, and does nothing more. */
export interface Journal {
  put: WriteRecord
  hasBegun(): boolean
  /** Makes the file. Resolves once the old ones are cleared out. */
  begin(): Promise<void>
  soon(): void
  now(): void
}

interface JournalOptions {
  header(): RunHeader
  /** The moment to `put` what has changed. */
  collect(): void
  onUnreadable: OnUnreadable
  log: Log
}

export function createJournal({ header, collect, onUnreadable, log }: JournalOptions): Journal {
  let writer: Writer | undefined
  let begun: Promise<void> | undefined
  let isOff = false
  let waiting = ''
  let serial = 0
  let writtenAt = -Infinity
  let timer: Timer | undefined

  function turnOff(): void {
    isOff = true
    writer = undefined
    waiting = ''
  }

  function fail(error: unknown): void {
    if (!isOff) log.failure('This run is not kept in the history from here on', error)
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
    if (writer?.isBusy()) return void (timer = timers.after(RETRY_MS, flush))
    await writer?.write(take())
  }

  const flush = (): void => void write().catch(fail)

  async function begin(): Promise<void> {
    const own = header()
    const folder = runsFolder(own.project)
    writer = createWriter(join(folder, fileNameOf(own)), own)
    if (!(await prune(folder, own.id, onUnreadable))) {
      turnOff()
      log.warn('Five processes of this project keep a history already, so this one does not.')
    }
  }

  return {
    put: (kind, key, value) => void (isOff || (waiting += encodeLine(++serial, kind, key, value))),
    hasBegun: () => begun !== undefined,
    begin: () => (begun ??= begin().catch(fail)),
    soon() {
      if (!writer || timer) return
      const wait = writtenAt + BATCH_MS - clock()
      if (wait > 0) timer = timers.after(wait, flush)
      else flush()
    },
    now() {
      try {
        writer?.writeNow(take())
      } catch (error) {
        fail(error)
      }
    },
  }
}
