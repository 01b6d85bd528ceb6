import type { RunRecords } from '@kickscope/kit/run-records'
import type { Body, TimelineEvent } from '@kickscope/kit/protocol'
import { DEFINED_BY } from '../../contracts/defined-by'
import type { WriteRecord } from '../../contracts/feature'
import { CALLED_AT, type Event } from '../../contracts/tap'
import type { Locator, Origin } from '../../reflection/locations/locator'
import type { SourceMapper } from '../../reflection/source-mapper'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import { truncate } from '../../util/text'
import { isFailure, keysOf, type Entry, type RequestLog } from './request-log'

const MAX_BODY_LENGTH = 8000
/** With more new entries than this in two batches running, it is a load test. The rest is kept when that is over. */
const BUSY = 80
const TAKEN_WHEN_BUSY = { latest: 2, failures: 10 }

interface ArchiveOptions {
  requests: RequestLog
  locator: Locator
  nonBlocking: SourceMapper
  /** Entries so far, of requests and operations. */
  count(): number
  settle(entries: Entry[]): void
  drivers(): string[]
}

const shortened = (body: Body | undefined): Body | undefined =>
  body && body.text.length > MAX_BODY_LENGTH
    ? { ...body, text: truncate(body.text, MAX_BODY_LENGTH), truncated: true }
    : body

/** Puts entries into the run's history, each once. */
export function createArchive({
  requests,
  locator,
  nonBlocking,
  ...options
}: ArchiveOptions): (put: WriteRecord) => void {
  const done = new WeakSet<Entry>()
  const doneGroups = new WeakSet<object>()
  let [seen, wasBusy, isBehind] = [0, false, false]

  function originOf(fn: unknown): Partial<Origin> {
    const known = locator.known(fn)
    return known ?? (isGenericName(nameOf(fn as object)) ? {} : { name: nameOf(fn as object) })
  }

  function named(event: Event): TimelineEvent {
    if (!event[DEFINED_BY]) return { ...event, source: nonBlocking.mapSite(event[CALLED_AT])[0] }
    const { name = event.kind, source } = originOf(event[DEFINED_BY])
    return { ...event, name, source }
  }

  const recordedOf = ({ recorded }: Entry): RunRecords['recorded'] => ({
    ...recorded,
    timeline: recorded?.timeline?.map(named),
    requestBody: shortened(recorded?.requestBody),
    responseBody: shortened(recorded?.responseBody),
  })

  function putEntry(entry: Entry, put: WriteRecord): void {
    const summary = {
      ...requests.summarize(entry),
      answeredBy: entry.answeredBy && originOf(entry.answeredBy).name,
    }
    const [error, ...others] = (entry.errors ?? []).map(nonBlocking.stacks.details)
    done.add(entry)
    put(isFailure(entry) ? 'failure' : 'entry', summary.id, summary)
    if (error) put('error', summary.id, { error, otherErrors: others.length > 0 ? others : undefined })
    if (entry.recorded) put('recorded', summary.id, recordedOf(entry))
  }

  return (put) => {
    const arrived = options.count() - seen
    if (arrived === 0 && !wasBusy) return
    seen += arrived
    isBehind = wasBusy && arrived > BUSY
    wasBusy = arrived > BUSY
    const taken = (isBehind ? requests.newest(TAKEN_WHEN_BUSY) : requests.all())
      .filter((entry) => !done.has(entry))
      .sort((a, b) => a.number - b.number)
    options.settle(taken)
    for (const entry of taken) putEntry(entry, put)

    const tallies = requests.queriesByRoute()
    for (const key of new Set(taken.flatMap(keysOf))) if (tallies[key]) put('tally', key, tallies[key])
    for (const group of requests.errorGroups().reverse()) {
      if (doneGroups.has(group)) continue
      doneGroups.add(group)
      const { first, ...rest } = group
      const key = [rest.name, rest.message, rest.code, first.frames[0]].join('\n')
      put('group', key, { ...rest, source: nonBlocking.stacks.sourceOf(first) })
    }
    if (taken.some(({ recorded }) => recorded)) put('drivers', '', options.drivers())
  }
}
