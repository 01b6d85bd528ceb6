// These endpoints give a dashboard to a process that serves none, or that has ended, from its run file.
import { ANSWERS } from '@kickscope/kit/disk/answers'
import { isSameScript, processNameOf } from '@kickscope/kit/disk/run-format'
import { createRunStore } from '@kickscope/kit/disk/run-store'
import { infoOf, readRun, type Run, type RunFile } from '@kickscope/kit/disk/runs'
import {
  PROTOCOL_VERSION,
  type HealthResponse,
  type MetaResponse,
  type StreamFrame,
} from '@kickscope/kit/protocol'
import type { Endpoint, EndpointRequest, Topic } from '../../contracts/feature'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError, sendJson } from '../../transport/respond'
import { createStream } from '../../transport/stream'
import { whenChanged } from '../../transport/topic-feed'
import { singleFlight } from '../../util/async'
import type { Log } from '../../util/log'
import { readProcesses, runsOf, sendTrace, type Asker } from './project'

const toMeta = (file: RunFile): MetaResponse => ({
  protocolVersion: PROTOCOL_VERSION,
  app: processNameOf(file),
  host: 'run file',
  pid: file.pid,
  instance: file.id,
  startedAt: new Date(file.startedAt).toISOString(),
  capabilities: ['run-file', 'requests', 'running', 'queries', 'logs', 'history', 'processes'],
})

/** A frame tells the dashboard that a list has changed. The file's size stands in for each count. */
const topicsOf = (findFile: () => Promise<RunFile | undefined>): Topic[] => {
  const onChange = (toFrame: (file: RunFile) => StreamFrame): Topic =>
    whenChanged(async () => {
      const file = await findFile()
      return file && toFrame(file)
    })
  // The dashboard takes an app for frozen that sends no frame for a while, so this one is sent every second.
  const heartbeat: Topic = {
    pace: 'second',
    next: async () => {
      const file = await findFile()
      return file && { type: 'meta', meta: toMeta(file) }
    },
  }
  return [
    heartbeat,
    onChange(({ size }) => ({ type: 'requests', requestCount: size, recording: false, pinned: false })),
    onChange(({ size }) => ({ type: 'queries', count: size })),
    onChange(({ size }) => ({ type: 'logs', count: size })),
  ]
}

export function endpointsOfRun(id: string, asker: Asker, log: Log): Endpoint[] {
  /** Once the run has ended, the script's latest is shown, as the dashboard of a server follows its restarts. */
  const findRuns = singleFlight(async (): Promise<{ all: RunFile[]; own: RunFile[]; shown?: RunFile }> => {
    const all = await runsOf(asker)
    const named = all.find((run) => run.id === id)
    const own = named ? all.filter((run) => isSameScript(run, named)) : []
    return { all, own, shown: named?.isAlive ? named : own[0] }
  })

  /** Reads the run that is shown, or another of the project's. */
  async function read(other?: string | null): Promise<Run> {
    const { all, shown } = await findRuns()
    const file = other ? all.find((run) => run.id === other) : shown
    if (!file) throw new HttpError(404, 'No such run is kept. /processes lists the processes that have one.')
    return readRun(file)
  }

  async function sendDetails({ res, params: [request = ''] }: EndpointRequest): Promise<void> {
    const details = await createRunStore(await read(request.split('-')[0])).find(request)
    if (!details) throw new HttpError(404, 'That request is not kept any more. Pick one from the list.')
    sendJson(res, 200, details)
  }

  async function readHealth(): Promise<HealthResponse> {
    const run = await read()
    const { errorRate, uptimeSeconds } = await ANSWERS['/metrics'](run, new URLSearchParams())
    const reasons = run.isAlive ? [] : ['The process has ended.']
    return {
      status: run.isAlive ? 'healthy' : 'degraded',
      errorRate,
      recentErrorRate: errorRate,
      uptime: uptimeSeconds,
      adapters: {},
      reasons,
    }
  }

  const stream = createStream([{ topics: () => topicsOf(async () => (await findRuns()).shown) }], {
    log,
    appSize: () => 0,
  })
  return [
    ...(Object.keys(ANSWERS) as (keyof typeof ANSWERS)[]).map((path) =>
      jsonEndpoint(path, async ({ query }) => ANSWERS[path](await read(query.get('run')), query)),
    ),
    { path: '/requests/:id', method: 'GET', handle: sendDetails },
    { path: '/traces/:id', method: 'GET', handle: (request) => sendTrace(request, asker) },
    jsonEndpoint('/meta', async () => toMeta(await read())),
    jsonEndpoint('/health', readHealth),
    jsonEndpoint('/processes', () => readProcesses(asker)),
    jsonEndpoint('/runs', async () => {
      const { own } = await findRuns()
      return { runs: await Promise.all(own.map(async (file) => infoOf(await readRun(file, [])))) }
    }),
    ...(stream.endpoints ?? []),
  ]
}
