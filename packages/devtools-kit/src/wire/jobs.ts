import type { Json } from './integrations'
import type { ErrorDetails } from './requests'

/** The states have the same names as the counts in `/queues`. */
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
  /** The data is masked and limited in size. */
  data: Json
  /** This counts only the attempts that have ended. */
  attemptsMade: number
  maxAttempts: number
  createdAt?: string
  startedAt?: string
  finishedAt?: string
  /** This is the error of the latest failed attempt. */
  error?: ErrorDetails
}

export interface JobsResponse {
  /** Finished jobs are listed newest first, and the others in the order in which they will run. */
  jobs: JobInfo[]
  /** This is the `offset` of the next page, if there is one. */
  nextOffset?: number
}
