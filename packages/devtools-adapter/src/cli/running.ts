import { setTimeout as sleep } from 'node:timers/promises'
import { describeApps, isCalled, readProject, type Project, type RunningApp } from './project'
import { UsageError, type Flags } from './usage'

const POLL_MS = 250

interface Running {
  app: RunningApp
  project: Project
  given: Map<string, string[]>
}

export class NoAppError extends UsageError {
  constructor(readonly folder: string) {
    super(`No app of ${folder} is running. Start it, as with: kickscope run -- npm run dev`)
  }
}

/** Finds the one running app that the flags select, and waits for it if `--wait` is given. */
export async function findRunning(
  args: string[],
  more: Flags = {},
  validate?: (given: Running['given']) => void,
): Promise<Running> {
  const { project, given } = readProject(args, { app: 'string', wait: 'string', ...more })
  validate?.(given)
  const name = given.get('app')?.at(-1)
  const wait = given.get('wait')?.at(-1) ?? '0'
  const url = given.get('url')?.at(-1)
  if (!(Number(wait) >= 0)) throw new UsageError(`--wait takes a number of seconds; got ${wait}.`)
  for (const deadline = Date.now() + Number(wait) * 1000; ; await sleep(POLL_MS)) {
    const all = await project.runningApps()
    const [app, ...others] = all.filter((each) => isCalled(name, each))
    if (app && others.length === 0) return { app, project, given }
    if (app) throw new UsageError(`Several apps are running: ${describeApps(all)}. Pick one with --app.`)
    if (Date.now() < deadline) continue
    if (all.length > 0) throw new UsageError(`No app is called ${name}. Running: ${describeApps(all)}.`)
    if (url) throw new UsageError(`No app answers at ${url.split('?')[0]}.`)
    throw new NoAppError(project.folder)
  }
}
