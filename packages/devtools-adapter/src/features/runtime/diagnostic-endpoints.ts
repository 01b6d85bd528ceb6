import type { Endpoint } from '../../contracts/feature'
import type { MapSite } from '../../reflection/call-site'
import { HttpError } from '../../transport/respond'
import * as allocations from './allocations'
import type { DiagnosticRequest } from './diagnostics'
import * as diagnostics from './diagnostics'

type Send = (request: DiagnosticRequest) => Promise<void> | void

/** Creates the endpoints whose work pauses the app. */
export function diagnosticEndpoints(
  noteOwnPause: () => void,
  mapSite: MapSite,
  allowsActions: boolean,
): Endpoint[] {
  const runningTasks = new Set<string>()
  const action = (path: string, load: () => Send): Endpoint => ({
    path,
    method: 'POST',
    handle: (request) => load()({ ...request, runningTasks, noteOwnPause, mapSite }),
  })
  return [
    action('/memory/gc', () => diagnostics.sendForcedGc),
    // The heap holds every secret of the app.
    { ...action('/memory/snapshot', () => diagnostics.sendHeapSnapshot), alwaysNeedsToken: true },
    action('/memory/allocations', () => {
      if (allowsActions) return allocations.sendAllocations
      throw new HttpError(
        403,
        'Finding a leak needs the option `actions`, which is on in local development only.',
      )
    }),
    action('/profile/cpu', () => diagnostics.sendCpuProfile),
  ]
}
