import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import type { Profiler } from 'node:inspector'
import { HttpError, send, sendJson, writeHead } from '../../transport/respond'
import type { EndpointRequest } from '../../contracts/feature'
import { forceGc } from './force-gc'
import { inspector } from '../../reflection/inspector'
import { onResponseClose } from '../../util/response'
import { messageOf } from '../../util/values'
import { obtainableMemory } from './obtainable-memory'
import { timers } from '../../util/timers'
import type { CpuProfile } from '@kickscope/kit/protocol'
import { isNotAppCode, type MapSite } from '../../reflection/call-site'
import { pathOf } from '../../reflection/locations/script'
import { forEachSliced } from '../../util/async'
import { v8 } from '../../util/builtins'

/** A download that stalls for this long is aborted, so that another can start. */
const STALL_MS = 30_000
const DEFAULT_PROFILE_SECONDS = 10

export interface DiagnosticRequest extends EndpointRequest {
  /** These are the names of the running tasks, of which only one of a kind may run at a time. */
  runningTasks: Set<string>
  noteOwnPause(): void
  mapSite: MapSite
}

const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`

function downloadHeaders(extension: string): Record<string, string> {
  const stamp = new Date().toISOString().replace(/\D/g, '').slice(0, 14)
  return {
    'content-type': 'application/octet-stream',
    'content-disposition': `attachment; filename="kickscope-${process.pid}-${stamp}.${extension}"`,
  }
}

const alreadyRunning = (task: string): HttpError =>
  new HttpError(503, `A ${task} is already under way. Wait for it to finish.`)

/**
 * Locks `task` until the response closes for any reason. Returns false if the client has already
 * disconnected.
 */
export function lock({ runningTasks, req, res }: DiagnosticRequest, task: string): boolean {
  if (runningTasks.has(task)) throw alreadyRunning(task)
  if (res.destroyed || req.socket.destroyed) return false
  runningTasks.add(task)
  onResponseClose(req, res, () => runningTasks.delete(task))
  return true
}

async function requireFreeMemory(): Promise<void> {
  const free = await obtainableMemory()
  const heap = v8().getHeapStatistics().used_heap_size
  if (free >= 2 * heap) return
  throw new HttpError(
    507,
    `A snapshot needs twice the heap's ${megabytes(heap)}, and only ${megabytes(free)} are free, so it could crash the app. Free some memory first.`,
  )
}

export async function sendHeapSnapshot(request: DiagnosticRequest): Promise<void> {
  const { res } = request
  await requireFreeMemory()
  if (!lock(request, 'heap snapshot')) return
  writeHead(res, 200, { ...downloadHeaders('heapsnapshot'), 'x-accel-buffering': 'no' })
  // Flushing the headers tells the client that the pause has begun, before the app stops answering.
  await new Promise((resolve) => res.write('', resolve))
  if (res.destroyed) return

  const snapshot = v8().getHeapSnapshot()
  const stall = timers.after(STALL_MS, () => res.destroy())
  res.on('close', () => {
    timers.cancel(stall)
    snapshot.destroy()
  })
  snapshot.on('error', () => res.destroy()).pipe(res)
  request.noteOwnPause()
  snapshot.on('data', () => {
    stall.refresh()
    request.noteOwnPause()
  })
}

export function sendForcedGc({ noteOwnPause, res }: DiagnosticRequest): void {
  noteOwnPause()
  sendJson(res, 200, forceGc())
}

export function profileSeconds(query: URLSearchParams): number {
  const seconds = Number(query.get('seconds') ?? DEFAULT_PROFILE_SECONDS)
  if (seconds >= 1 && seconds <= 60) return seconds
  throw new HttpError(400, '`seconds` must be a number from 1 to 60.')
}

/** Waits `ms`, and resolves to whether the client is still connected. */
export function staysOpen(res: ServerResponse, ms: number): Promise<boolean> {
  return once(res, 'close', { signal: AbortSignal.timeout(ms) }).then(
    () => false,
    () => true,
  )
}

export function requireInspector(): ReturnType<typeof inspector> {
  try {
    return inspector()
  } catch (error) {
    throw new HttpError(
      501,
      `Profiling needs V8's inspector, which this process may not use: ${messageOf(error)}`,
    )
  }
}

const addSources = (nodes: CpuProfile['nodes'], mapSite: MapSite): Promise<void> =>
  forEachSliced(nodes, (node) => {
    const { url, lineNumber, columnNumber } = node.callFrame
    const file = isNotAppCode(url) || lineNumber < 0 ? undefined : pathOf(url)
    if (file) node.source = mapSite([{ file, line: lineNumber + 1, column: columnNumber + 1 }])[0]
  })

export async function sendCpuProfile({
  req,
  res,
  query,
  noteOwnPause,
  mapSite,
}: DiagnosticRequest): Promise<void> {
  const seconds = profileSeconds(query)
  const { shared, post } = requireInspector()
  if (shared.profiling) throw alreadyRunning('CPU profile')
  if (res.destroyed || req.socket.destroyed) return
  shared.profiling = true
  try {
    post('Profiler.enable')
    post('Profiler.start')
    noteOwnPause()
    if (!(await staysOpen(res, Math.round(seconds * 1000)))) return
    const { profile } = post<Profiler.StopReturnType>('Profiler.stop')
    noteOwnPause()
    if (query.get('source') === 'true') await addSources(profile.nodes, mapSite)
    send(res, 200, downloadHeaders('cpuprofile'), JSON.stringify(profile))
  } finally {
    shared.profiling = false
    // This also ends a recording that was abandoned.
    post('Profiler.disable')
  }
}
