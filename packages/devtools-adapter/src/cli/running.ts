import { setTimeout as sleep } from 'node:timers/promises'
import { describeApps, isCalled, readProject, type Project, type RunningApp } from './project'
import { UsageError, type Flags } from './usage'

const POLL_MS = 250

interface Running {
  app: RunningApp
  project: Project
  given: Map<string, string[]>
}

/** The one running app that the flags mean. */
export async function findRunning(args: string[], more: Flags = {}): Promise<Running> {
  const { project, given } = readProject(args, { app: 'string', wait: 'string', ...more })
  const [name, wait = '0', url] = ['app', 'wait', 'url'].map((flag) => given.get(flag)?.at(-1))
  if (!(Number(wait) >= 0)) throw new UsageError(`--wait takes a number of seconds; got ${wait}.`)
  for (const deadline = Date.now() + Number(wait) * 1000; ; await sleep(POLL_MS)) {
    const all = await project.runningApps()
    const [app, ...others] = all.filter((each) => isCalled(name, each))
    if (app && others.length === 0) return { app, project, given }
    if (app) throw new UsageError(`Several apps are running: ${describeApps(all)}. Pick one with --app.`)
    if (Date.now() < deadline) continue
    if (all.length > 0) throw new UsageError(`No app is called ${name}. Running: ${describeApps(all)}.`)
    throw new UsageError(
      url
        ? `No app answers at ${url.split('?')[0]}.`
        : `No app of ${project.folder} is running. Start it, as with: kickscope run -- npm run dev`,
    )
  }
}
