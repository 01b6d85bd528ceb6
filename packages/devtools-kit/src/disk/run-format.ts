// A run file is text: a header, then lines of tab-separated `checksum, serial, kind, key, JSON`. Among lines
// with the same kind and key, the highest serial wins. A line that fails its checksum is skipped.
import { createHash } from 'node:crypto'
import type { RunRecords, RecordKind } from '../wire/run-records'

const FORMAT = 'kickscope-run'
const VERSION = 1

/** Each of a project's entry files has this many runs, and the project has no more than `MAX_PROJECT_RUNS` that have ended. */
export const MAX_RUNS = 5
export const MAX_PROJECT_RUNS = 20
/** Five files of this size, plus those of idle processes and the copy that is made during compaction, take at most 20 MB. */
export const MAX_FILE_BYTES = 2.5e6

/** Compaction retains this many bytes of each kind, newest first. The budgets total less than 1.6 MB. */
const BUDGETS: Record<RecordKind, number> = {
  metrics: 1e3,
  drivers: 1e3,
  end: 1e3,
  crash: 40e3,
  ending: 5e3,
  heap: 1e3,
  process: 20e3,
  running: 60e3,
  start: 120e3,
  routes: 110e3,
  providers: 140e3,
  figures: 130e3,
  tally: 30e3,
  entry: 160e3,
  failure: 60e3,
  error: 190e3,
  recorded: 260e3,
  group: 40e3,
  log: 130e3,
  query: 70e3,
  model: 20e3,
}

export const KINDS = Object.keys(BUDGETS) as RecordKind[]

export interface RunHeader {
  id: string
  pid: number
  /** The time is in epoch milliseconds. */
  startedAt: number
  project: string
  app: string
  /** This is the file that the process was started from, relative to the project, or '' for a library's. */
  entry?: string
}

export interface Line {
  serial: number
  kind: RecordKind
  /** The key and the value are both JSON text. */
  key: string
  value: string
  text: string
}

const checksum = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8)

/** Checks whether two runs are of the same script. An earlier release stored no entry, so its runs fit any. */
export const isSameScript = (
  a: Pick<RunHeader, 'project' | 'entry'>,
  b: Pick<RunHeader, 'project' | 'entry'>,
): boolean =>
  a.project === b.project && (a.entry === b.entry || a.entry === undefined || b.entry === undefined)

export const processNameOf = ({ app, entry }: Pick<RunHeader, 'app' | 'entry'>): string =>
  entry ? `${app} (${entry})` : app

export const fileNameOf = ({ startedAt, id }: RunHeader): string => `${startedAt}-${id}.run`

export const isRunFile = (name: string): boolean => /^\d{1,15}-[\da-f]{6}\.run$/.test(name)

export const encodeHeader = (header: RunHeader): string =>
  `${JSON.stringify({ format: FORMAT, version: VERSION, ...header })}\n`

/** Parses a header, or throws an error that says why this release cannot read the file. */
export function decodeHeader(line: string, fileName: string): RunHeader {
  let parsed: Record<string, unknown> = {}
  try {
    parsed = Object(JSON.parse(line)) as typeof parsed
  } catch {
    // The format check below rejects the file.
  }
  const { format, version, id, pid, startedAt, project, app, entry } = parsed
  if (format === FORMAT && Number(version) > VERSION) throw new Error('a newer release wrote it')
  const header = {
    id,
    pid,
    startedAt,
    project,
    app,
    ...(typeof entry === 'string' && { entry }),
  } as RunHeader
  const isValid =
    [id, project, app].every((text) => typeof text === 'string') && [pid, startedAt].every(Number.isInteger)
  if (format === FORMAT && version === VERSION && isValid && fileNameOf(header) === fileName) return header
  throw new Error('it is damaged, or no run')
}

/** Encodes a record, or returns '' if it alone exceeds the budget of its kind. */
export function encodeLine<Kind extends RecordKind>(
  serial: number,
  kind: Kind,
  key: string,
  value: RunRecords[Kind],
): string {
  const payload = [serial, kind, JSON.stringify(key), JSON.stringify(value)].join('\t')
  return Buffer.byteLength(payload) < BUDGETS[kind] - 10 ? `${checksum(payload)}\t${payload}\n` : ''
}

const HEAD = /^\w{8}\t(\d+)\t(\w+)\t([^\t]*)\t/

/** Returns the latest accepted line for each kind and key, oldest first. */
function latestLines(file: string, accept: (line: Line) => boolean): Line[] {
  const latest = new Map<string, Line>()
  for (const text of file.split('\n')) {
    const [head = '', serial, kind = '', key = ''] = HEAD.exec(text) ?? []
    const line = {
      serial: Number(serial),
      kind: kind as RecordKind,
      key,
      value: text.slice(head.length),
      text,
    }
    if (Object.hasOwn(BUDGETS, kind) && line.serial > (latest.get(kind + key)?.serial ?? 0) && accept(line))
      latest.set(kind + key, line)
  }
  return [...latest.values()].sort((a, b) => a.serial - b.serial)
}

export const decodeLines = (file: string, kinds: readonly RecordKind[]): Line[] =>
  latestLines(file, ({ kind, text }) => kinds.includes(kind) && text.startsWith(checksum(text.slice(9))))

/**
 * Returns the newest lines of each kind that fit its budget. It runs inside the app, so to save time it
 * neither decodes them nor verifies their checksums.
 */
export function compact(file: Buffer): Buffer {
  const remaining = { ...BUDGETS }
  const retained = latestLines(file.toString('latin1'), () => true)
    .reverse()
    .filter(({ kind, text }) => (remaining[kind] -= text.length + 1) >= 0)
  return Buffer.from(
    retained
      .reverse()
      .map(({ text }) => `${text}\n`)
      .join(''),
    'latin1',
  )
}
