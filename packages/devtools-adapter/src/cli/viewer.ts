// `kickscope open` serves the dashboard itself when the project has run files and no server.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { belongsTo } from '@kickscope/kit/disk/apps'
import { findRuns } from '@kickscope/kit/disk/runs'
import { endpointsOfRun } from '../features/processes/run-view'
import { resolveSettings } from '../options'
import { loadOrCreateToken } from '../transport/access/token-store'
import { createHandler } from '../transport/handler'
import { createServers } from '../transport/servers'
import { lazy } from '../util/lazy'
import { createLog } from '../util/log'
import { findProject } from '../util/project'
import { messageOf } from '../util/values'

/** Returns `undefined` if the project has no runs. The server listens on loopback, behind the same guard as an app's. */
export async function serveRunFiles(folder: string): Promise<{ url: string; token?: string } | undefined> {
  const [latest] = await findRuns((run) => belongsTo([folder], run))
  if (!latest) return undefined
  const settings = resolveSettings({ enabled: true })
  const log = createLog(console, messageOf)
  const token = lazy(() => settings.secret ?? loadOrCreateToken(latest.project))
  const instance = randomBytes(12).toString('hex')
  const serve = createHandler({
    settings,
    identity: {
      project: () => findProject(latest.project),
      entry: () => '',
      instance: () => instance,
      token,
    },
    endpoints: [],
    endpointsOfRun: (run) => endpointsOfRun(run, { folder: latest.project, readsFiles: true }, log),
    servers: createServers(),
    log,
  })
  const path = `${settings.basePath}/processes/${latest.id}`
  const server = createServer((req, res) => {
    const isBelow = req.url?.startsWith(`${settings.basePath}/processes/`)
    if (!isBelow || !serve(req, res)) res.writeHead(302, { location: path }).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    token: token() || undefined,
  }
}
