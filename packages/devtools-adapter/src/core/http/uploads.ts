import { clock } from '../../util/timers'
import type { Activity } from '../model'
import { isUploading } from './response-state'

/** This notices whether the bodies of running requests still arrive, so that a slow upload is not called stuck. */
export interface UploadWatch {
  /** Call this at least once a second for each running request. */
  sample(activity: Activity): void
  /** Returns the reading of `clock()` at which the request began, or last received part of its body. */
  lastProgressAt(activity: Activity): number
}

export function createUploadWatch(): UploadWatch {
  const uploads = new WeakMap<Activity, { bytesRead: number; progressAt: number; isDone: boolean }>()
  return {
    sample(activity) {
      const req = activity.http?.req
      const known = uploads.get(activity)
      if (!req || known?.isDone) return
      const isDone = !isUploading(req)
      // The streams of an HTTP/2 connection share this count, which can only delay a finding.
      const bytesRead = req.socket?.bytesRead ?? 0
      const hasMoved = known ? bytesRead !== known.bytesRead || isDone : !isDone
      if (hasMoved) uploads.set(activity, { bytesRead, progressAt: clock(), isDone })
    },
    lastProgressAt: (activity) => uploads.get(activity)?.progressAt ?? activity.start,
  }
}
