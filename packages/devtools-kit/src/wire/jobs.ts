import type { Json } from './integrations'
import type { ErrorDetails } from './requests'

/** Named as the counts in `/queues`. */
export const JOB_STATES = [
  'waiting',
  'active',
  'delayed',
  'completed',
  'failed',
  'paused',
  'waitingChildren',
] as const

export type JobState = (typeof JOB_STATES)[number]

export interface JobInfo {
  id: string
  name: string
  /** Masked and bounded. */
  data: Json
  /** Those that have ended. */
  attemptsMade: number
  maxAttempts: number
  createdAt?: string
  startedAt?: string
  finishedAt?: string
  /** Of its latest attempt that failed. */
  error?: ErrorDetails
}

export interface JobsResponse {
  /** Finished ones come latest first, the others in their turn. */
  jobs: JobInfo[]
  /** The `offset` of the next page, if there is one. */
  nextOffset?: number
}
