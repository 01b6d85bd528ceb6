/** This counts the recorded calls of one process to one target. */
export interface CallCount {
  /** A process adds jobs to a `queue`, and takes jobs from it as its `worker`. */
  kind: 'database' | 'cache' | 'http' | 'queue' | 'worker'
  /** This is an origin or a queue's name. For a database or a cache it is empty. */
  target: string
  count: number
}

/** Describes the latest run of one of a project's scripts, or any run that is alive. */
export interface ProcessInfo {
  /** This is the package's name, with the file that the process was started from if that is the app's own. */
  name: string
  pid: number
  /** A running process that serves HTTP has a dashboard of its own at this address. */
  url?: string
  /** This is the id of its run. The dashboard under `/processes/<run>/` shows what its run file holds. */
  run: string
  isRunning: boolean
  /** It has crashed, or ended abnormally. */
  failed?: true
  /** This marks the process that served the response. */
  current?: true
  calls: CallCount[]
  drivers: string[]
}

export interface ProcessesResponse {
  processes: ProcessInfo[]
}

/** This is one request, job or script of a trace. `/requests/:id` has its details, in any process of the project. */
export interface TraceActivity {
  /** This is a name from `/processes`. */
  process: string
  id: string
  /** This is a request's route key, or an operation's name. */
  name: string
  startedAt: string
  durationMs: number
  failed?: true
  /** These name the activity that caused this one, and the span in its timeline. */
  parentId?: string
  parentSpanId?: number
  /** Something caused this one that was not recorded, or is no longer stored. */
  isParentMissing?: true
}

export interface TraceResponse {
  /** Each activity comes after its parent. */
  activities: TraceActivity[]
  /** These jobs were added, and no process is known to have finished them. */
  missing: { name: string; parentId: string; parentSpanId?: number }[]
}
