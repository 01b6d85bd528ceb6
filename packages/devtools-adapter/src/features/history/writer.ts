import fs, {
  appendFileSync,
  constants,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname } from 'node:path'
import { readFile, writeFile } from '@kickscope/kit/disk/files'
import { compact, encodeHeader, MAX_FILE_BYTES, type RunHeader } from '@kickscope/kit/disk/run-format'
import { epochNow } from '../../util/timers'

const PRIVATE = { mode: 0o600 }
/** A file that has been deleted must not come back without its header. */
const APPEND = { flag: (constants.O_WRONLY | constants.O_APPEND) as unknown as string }

/** An idle run marks itself as alive this often. */
const TOUCH_SECONDS = 5

export interface Writer {
  isBusy(): boolean
  /** It never blocks. Without lines, it only marks the run as alive. */
  write(lines: string): Promise<void>
  /** This is for a process that is about to end. */
  writeSync(lines: string): void
}

/** Creates a run's file with its first lines. The writer throws every failure. */
export function createWriter(file: string, header: RunHeader, firstLines: string): Writer {
  const head = encodeHeader(header)
  const draft = `${file}.draft`
  let size = Buffer.byteLength(head + firstLines)
  /** These lines are being written, and a process that ends may never finish that. */
  let pending: string | undefined
  let rewrites = 0
  let touchedAt = 0

  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  try {
    writeFileSync(file, head + firstLines, { ...PRIVATE, flag: 'wx' })
  } catch (error) {
    // On a full disk the file is created, and then gets no header.
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') rmSync(file, { force: true })
    throw error
  }

  const fits = (lines: string): boolean => (size += Buffer.byteLength(lines)) <= MAX_FILE_BYTES

  function compacted(old: Buffer, lines: string): Buffer {
    const bytes = Buffer.concat([Buffer.from(head), compact(Buffer.concat([old, Buffer.from(`\n${lines}`)]))])
    size = bytes.length
    return bytes
  }

  async function rewrite(lines: string): Promise<void> {
    const turn = rewrites
    try {
      await writeFile(draft, compacted(await readFile(file), lines), PRIVATE)
      // The rename is synchronous, so that `writeSync` always knows which file it appends to.
      if (turn === rewrites) renameSync(draft, file)
    } finally {
      rmSync(draft, { force: true })
    }
  }

  return {
    isBusy: () => pending !== undefined,

    async write(lines) {
      const now = epochNow() / 1000
      if (!lines && Math.abs(now - touchedAt) < TOUCH_SECONDS) return
      touchedAt = now
      pending = lines
      try {
        if (!lines) await fs.promises.utimes(file, now, now)
        else await (fits(lines) ? writeFile(file, lines, APPEND) : rewrite(lines))
      } finally {
        pending = undefined
      }
    },

    writeSync(given) {
      const lines = `\n${pending ?? ''}${given}`
      rewrites++
      if (pending === undefined && fits(lines)) return appendFileSync(file, lines, APPEND)
      writeFileSync(`${draft}2`, compacted(readFileSync(file), lines), PRIVATE)
      renameSync(`${draft}2`, file)
    },
  }
}
