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
import { compact, encodeHeader, MAX_FILE_BYTES, type RunHeader } from '@kickscope/kit/disk/run-format'

const PRIVATE = { mode: 0o600 }
/** A file that has been deleted must not come back without its header. */
const APPEND = { flag: (constants.O_WRONLY | constants.O_APPEND) as unknown as string }

/** How often an idle run marks itself as alive. */
const TOUCH_SECONDS = 5

export interface Writer {
  isBusy(): boolean
  /** Never blocks. Without lines, it only marks the run as alive. */
  write(lines: string): Promise<void>
  /** For a process that is about to end. */
  writeNow(lines: string): void
}

/** Makes a run's file. Every failure is thrown. */
export function createWriter(file: string, header: RunHeader): Writer {
  const head = encodeHeader(header)
  const draft = `${file}.draft`
  let size = Buffer.byteLength(head)
  /** What is being written, which a process that ends may never get to. */
  let underWay: string | undefined
  let rewrites = 0
  let touchedAt = 0

  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  writeFileSync(file, head, { ...PRIVATE, flag: 'wx' })

  const fits = (lines: string): boolean => (size += Buffer.byteLength(lines)) <= MAX_FILE_BYTES

  function compacted(old: Buffer, lines: string): Buffer {
    const bytes = Buffer.concat([Buffer.from(head), compact(Buffer.concat([old, Buffer.from(`\n${lines}`)]))])
    size = bytes.length
    return bytes
  }

  async function rewrite(lines: string): Promise<void> {
    const turn = rewrites
    try {
      await fs.promises.writeFile(draft, compacted(await fs.promises.readFile(file), lines), PRIVATE)
      // At once, so that `writeNow` always knows which file it adds to.
      if (turn === rewrites) renameSync(draft, file)
    } finally {
      rmSync(draft, { force: true })
    }
  }

  return {
    isBusy: () => underWay !== undefined,

    async write(lines) {
      const now = Date.now() / 1000
      if (!lines && Math.abs(now - touchedAt) < TOUCH_SECONDS) return
      touchedAt = now
      underWay = lines
      try {
        if (!lines) await fs.promises.utimes(file, now, now)
        else await (fits(lines) ? fs.promises.appendFile(file, lines, APPEND) : rewrite(lines))
      } finally {
        underWay = undefined
      }
    },

    writeNow(given) {
      const lines = `\n${underWay ?? ''}${given}`
      rewrites++
      if (underWay === undefined && fits(lines)) return appendFileSync(file, lines, APPEND)
      writeFileSync(`${draft}2`, compacted(readFileSync(file), lines), PRIVATE)
      renameSync(`${draft}2`, file)
    },
  }
}
