import type { Body } from '@kickscope/kit/protocol'
import { shareCallers } from '@kickscope/kit/disk/callers'
import type { Feature, WriteRecord } from '../../contracts/feature'
import type { MemoryStore } from '../../core/store/memory-store'
import type { StoredActivity, StoredRecording } from '../../core/store/redact'
import type { SampleSize } from '../../core/store/retention'
import type { RunningActivities } from '../../core/store/running'
import {
  toErrorGroup,
  toErrors,
  toRecorded,
  toRunning,
  toSummary,
  type Lookup,
} from '../../core/store/to-wire'
import type { Locator } from '../../reflection/locations/locator'
import type { SourceMapper } from '../../reflection/source-mapper'
import { isGenericName, nameOf } from '../../reflection/wrappers'
import { forEachSliced } from '../../util/async'
import { truncate } from '../../util/text'

const MAX_BODY_LENGTH = 8000
/** More new activities than this, in two batches in a row, are a load test. The rest is written when that is over. */
const BUSY = 80
const SAMPLE_WHEN_BUSY: SampleSize = { latest: 2, failures: 10 }
const MAX_RUNNING = 20
const MAX_PRODUCERS = 20
/** A younger request will most likely have ended long before the next batch. */
const MIN_RUNNING_MS = 200
/** With this limit, the list of running requests fits one record. */
const MAX_RUNNING_TEXT = 300

interface PersistOptions {
  store: MemoryStore
  running: Pick<RunningActivities, 'listSync'>
  locator: Pick<Locator, 'known'>
  /** This mapper must never pause the app. */
  mapper: SourceMapper
  drivers(): string[]
}

const shorten = (body: Body | undefined): Body | undefined =>
  body && body.text.length > MAX_BODY_LENGTH
    ? { ...body, text: truncate(body.text, MAX_BODY_LENGTH), truncated: true }
    : body

/** Writes each activity to the run's file once. */
export function createPersistence(options: PersistOptions): Pick<Feature, 'beforePersist' | 'persist'> {
  const { store, running, locator, mapper, drivers } = options
  const written = new WeakSet<object>()
  const lookup: Lookup = {
    ...mapper,
    originOf: (fn) => locator.known(fn) ?? (isGenericName(nameOf(fn)) ? {} : { name: nameOf(fn) }),
  }
  /** These are the latest activities that have added jobs, with how many their entries were written with. */
  const producers = new Map<StoredActivity, number>()
  let countWritten = 0
  let wasBusy = false
  let wereRunning = false

  function arrivals(): number {
    const { requests, operations } = store.counts()
    return requests + operations - countWritten
  }

  function writeSummary(activity: StoredActivity, write: WriteRecord): void {
    const { id, addedJobs } = activity.summary
    write(activity.isFailure ? 'failure' : 'entry', id, toSummary(activity, lookup))
    if (addedJobs) producers.set(activity, addedJobs.length)
    if (producers.size > MAX_PRODUCERS) producers.delete(producers.keys().next().value!)
  }

  function writeActivity(activity: StoredActivity, write: WriteRecord): void {
    const { id } = activity.summary
    if (written.has(activity)) return
    written.add(activity)
    writeSummary(activity, write)
    if (activity.errors.length > 0) write('error', id, toErrors(activity, lookup))
    if (activity.recording) writeRecording(id, activity.recording, write)
  }

  function writeRecording(id: string, recording: StoredRecording, write: WriteRecord): void {
    const recorded = toRecorded(recording, lookup)
    write('recorded', id, {
      ...recorded,
      timeline: shareCallers(recorded.timeline),
      requestBody: shorten(recorded.requestBody),
      responseBody: shorten(recorded.responseBody),
    })
  }

  /** A process that is killed cannot say what it was doing, so each batch does. The last one adds the timelines. */
  function writeRunning(write: WriteRecord, isLast: boolean): void {
    const all = running
      .listSync(MAX_RUNNING, isLast)
      .filter(({ summary }) => isLast || summary.runningMs >= MIN_RUNNING_MS)
    if (all.length === 0 && !wereRunning) return
    wereRunning = all.length > 0
    for (const { summary, recording } of all) if (recording) writeRecording(summary.id, recording, write)
    const requests = all.map((each) => {
      const { url, waitingFor, ...rest } = toRunning({ ...each, recording: undefined }, lookup)
      return {
        ...rest,
        url: truncate(url, MAX_RUNNING_TEXT, '…'),
        operations: rest.operations?.slice(0, 3),
        waitingFor: waitingFor && { ...waitingFor, name: truncate(waitingFor.name, MAX_RUNNING_TEXT, '…') },
      }
    })
    write('running', '', requests)
  }

  /** Notes that the activities so far are being written, and returns the sample to write if they are too many. */
  function takeBatch(): SampleSize | undefined {
    const arrived = arrivals()
    const sample = wasBusy && arrived > BUSY ? SAMPLE_WHEN_BUSY : undefined
    countWritten += arrived
    wasBusy = arrived > BUSY
    return sample
  }

  const unwritten = (activities: StoredActivity[]): StoredActivity[] =>
    activities.filter((activity) => !written.has(activity)).sort((a, b) => a.number - b.number)

  function writeTotals(activities: StoredActivity[], write: WriteRecord): void {
    const queryCounts = store.queriesByRoute()
    for (const key of new Set(activities.flatMap(({ timeByKey }) => [...timeByKey.keys()])))
      if (queryCounts[key]) write('tally', key, queryCounts[key])
    for (const group of store.errorGroups().reverse()) {
      if (!written.has(group)) write('group', group.key, toErrorGroup(group, lookup))
      written.add(group)
    }
    if (activities.some(({ recording }) => recording)) write('drivers', '', drivers())
  }

  return {
    async beforePersist(write) {
      if (arrivals() === 0 && !wasBusy) return
      const activities = unwritten(await store.read(takeBatch()))
      writeTotals(activities, write)
      await forEachSliced(activities, (activity) => writeActivity(activity, write))
    },

    persist(write, isLast) {
      writeRunning(write, isLast)
      // A queue may tell a job's id after the request that added it has been written.
      for (const [activity, count] of producers)
        if (activity.summary.addedJobs?.length !== count) writeSummary(activity, write)
      if (!isLast) return
      const activities = unwritten(store.readSync(takeBatch()))
      writeTotals(activities, write)
      for (const activity of activities) writeActivity(activity, write)
    },
  }
}
