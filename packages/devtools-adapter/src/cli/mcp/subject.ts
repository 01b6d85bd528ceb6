import {
  createClient,
  type Client,
  type Endpoints,
  type Registration,
  type RequestDetails,
  type RunningDetails,
  type TraceResponse,
} from '@kickscope/kit'
import { ANSWERS } from '@kickscope/kit/disk/answers'
import { createRunStore } from '@kickscope/kit/disk/run-store'
import { belongsTo } from '@kickscope/kit/disk/apps'
import { findProjectRuns } from '@kickscope/kit/disk/project-runs'
import { isSameScript } from '@kickscope/kit/disk/run-format'
import { findRuns, readRun, type RunFile } from '@kickscope/kit/disk/runs'
import type { StoredRoute } from '@kickscope/kit/run-records'
import { findTrace } from '../../features/processes/project'
import { describeApps, isCalled, nearest, type Project, type RunningApp } from '../project'

/** The run that a question is about: that of a running app, or one from the history. */
export interface Subject {
  app: string
  /** Absent for a running app that keeps no history here. */
  run: RunFile | undefined
  /** Of the same project, newest first. */
  earlier: RunFile[]
  /** While the app runs. */
  client?: Client
  get<Path extends keyof typeof ANSWERS>(path: Path, query?: Record<string, string>): Promise<Endpoints[Path]>
  /** Finds a request or a job of any of the project's processes. */
  request(id: string): Promise<RequestDetails | RunningDetails | undefined>
  trace(traceId: string): Promise<TraceResponse>
  routes(): Promise<(StoredRoute & { middleware?: string[] })[]>
  providers(): Promise<(Pick<Registration, 'token'> & Partial<Registration>)[]>
}

export const keptRuns = async ({ folder }: Project): Promise<RunFile[]> =>
  nearest(folder, await findRuns((run) => belongsTo([folder], run)))

const before = (run: RunFile | undefined, runs: RunFile[]): RunFile[] =>
  runs.filter((each) => run && isSameScript(each, run) && each.startedAt < run.startedAt)

function ofRunning({ app, url, token, instance }: RunningApp, runs: RunFile[]): Subject {
  const client = createClient({ baseUrl: url, token, pin: instance, timeoutMs: 30_000 })
  const run = runs.find(({ id }) => instance?.startsWith(id))
  return {
    app,
    run,
    earlier: before(run, runs),
    client,
    get: client.get,
    request: client.activity,
    trace: client.trace,
    routes: async () => (await client.get('/routes')).routes,
    providers: async () => (await client.get('/container')).registrations,
  }
}

async function ofKept(file: RunFile, runs: RunFile[]): Promise<Subject> {
  const run = await readRun(file)
  const { routes, providers, start } = run.records
  const toRoute = (key: string): StoredRoute => {
    const [method = '', ...path] = key.split(' ')
    return { method, path: path.join(' '), controller: '', handler: '' }
  }
  return {
    app: run.app,
    run,
    earlier: before(run, runs),
    get: async (path, query) => ANSWERS[path](run, new URLSearchParams(query)),
    async request(id) {
      const other = (await findProjectRuns(file.project)).find(
        (each) => each.id !== file.id && id.startsWith(`${each.id}-`),
      )
      return createRunStore(other ? await readRun(other) : run).find(id)
    },
    trace: (traceId) => findTrace(traceId, { folder: file.project, readsFiles: true }),
    routes: async () => routes.get('') ?? start.get('routes')?.map(toRoute) ?? [],
    providers: async () => providers.get('') ?? start.get('providers')?.map((token) => ({ token })) ?? [],
  }
}

/** A worker or a migration may have started last, but a question is about the server unless it names a run. */
async function latestOfServer(runs: RunFile[]): Promise<RunFile | undefined> {
  for (const run of runs) {
    const { records } = await readRun(run, ['process'])
    if (records.process.get('')?.url) return runs.find((each) => isSameScript(each, run))
  }
  return runs[0]
}

/** The subject is looked up for each question, so that restarts are followed. */
export async function findSubject(project: Project, asked: { app?: string; run?: string }): Promise<Subject> {
  const [apps, runs] = await Promise.all([project.runningApps(), keptRuns(project)])
  const running = apps.filter((each) => isCalled(asked.app, each))
  if (asked.run) {
    const own = running.find(({ instance }) => instance?.startsWith(asked.run!))
    const kept = [...runs, ...(await findProjectRuns(project.folder))].find(({ id }) => id === asked.run)
    if (!own && !kept) throw new Error('No such run is kept. list_apps lists those that are.')
    return own ? ofRunning(own, runs) : ofKept(kept!, runs)
  }
  if (running.length > 1)
    throw new Error(`Several apps are running: ${describeApps(running)}. Pass one as "app".`)
  if (running[0]) return ofRunning(running[0], runs)
  const latest = await latestOfServer(runs.filter((each) => isCalled(asked.app, each)))
  if (latest) return ofKept(latest, runs)
  throw new Error(
    apps.length > 0
      ? `No app has that name. Running: ${describeApps(apps)}.`
      : `No app of ${project.folder} is running, and none has a history. Start it with: npx kickscope run -- <its command>`,
  )
}
