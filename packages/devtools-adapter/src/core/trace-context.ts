// This file links activities to each other: by the W3C header `traceparent`, and by the ids of jobs.
import { createHash } from 'node:crypto'
import type { RequestSummary } from '@kickscope/kit/protocol'
import type { Redactor } from '../redaction/redactor'
import type { Activity } from './model'

const MAX_JOBS = 20
const MAX_JOB_ID_LENGTH = 100
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-[\da-f]{2}/

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0').slice(-digits)

export function readTraceParent(header: unknown): Activity['trace'] {
  const [, traceId, traceParent] = (typeof header === 'string' && TRACEPARENT.exec(header)) || []
  return traceId ? { traceId, traceParent } : undefined
}

/** `instance` is 24 random digits, so an id needs no random numbers of its own. */
export const traceIdOf = ({ trace, number }: Activity, instance: string): string =>
  trace?.traceId ?? instance + hex(number, 8)

/** The flag says "sampled", because a tracing SDK behind the call would otherwise drop its own spans. */
export const toTraceParent = (activity: Activity, instance: string, callNumber: number): string =>
  `00-${traceIdOf(activity, instance)}-${instance.slice(0, 8)}${hex(callNumber, 8)}-01`

/** An app may choose a job's id, and put anything into it. An id with a secret is replaced by its hash. */
export function jobIdOf({ queue, id }: { queue: string; id: unknown }, redactor: Redactor): string {
  const text = `${queue}:${String(id)}`
  if (redactor.text(text, MAX_JOB_ID_LENGTH) === text) return text
  return `${redactor.text(queue, MAX_JOB_ID_LENGTH)}:${createHash('sha256').update(text).digest('hex').slice(0, 16)}`
}

/** An app need not wait for its queue, so the stored activity shares this list, which may grow after its end. */
export function expectJobs(
  activity: Activity,
): (job: NonNullable<RequestSummary['addedJobs']>[number]) => void {
  const jobs = ((activity.trace ??= {}).addedJobs ??= [])
  return (job) => {
    if (jobs.length < MAX_JOBS) jobs.push(job)
  }
}
