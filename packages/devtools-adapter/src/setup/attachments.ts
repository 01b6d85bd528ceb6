import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Endpoint } from '../contracts/feature'
import { MisuseError, type Host, type HostContext, type HostPort } from '../contracts/host'
import type { Identity } from '../contracts/identity'
import type { Settings } from '../contracts/settings'
import { createAnnouncer } from '../transport/announce'
import { createHandler } from '../transport/handler'
import { createServers } from '../transport/servers'
import {
  forgetAdapter,
  noteServerClosed,
  noteServerOpened,
  takeOver,
  type ActiveAdapter,
} from '../transport/hot-reload'
import { createDisableOnError } from '../util/disable-on-error'
import type { Dispose } from '../util/dispose'
import { serverOf } from '../util/response'

/** These are the apps that one adapter is connected to. */
export interface Attachments extends HostPort {
  /** Detaches from all apps, and ends every response of Kickscope's own. */
  clear(): void
}

interface AttachmentsOptions {
  settings: Settings
  identity: Identity
  endpoints: Endpoint[]
  endpointsOfRun(run: string): Endpoint[]
  /** This map is filled here, by the app that each host was attached to. */
  hosts: Map<unknown, Host>
  context: Omit<HostContext, 'serve' | 'settings' | 'disableOnError' | 'whileActive'>
  hasSeen(res: ServerResponse): boolean
  onListening(url: string | undefined): void
  /** Each of these two may be called more than once. */
  start(): void
  stop(): void
}

export function createAttachments(options: AttachmentsOptions): Attachments {
  const { settings, identity, endpoints, endpointsOfRun, hosts, start, stop } = options
  const { log } = options.context
  const servers = createServers()
  const serve = createHandler({ settings, identity, endpoints, endpointsOfRun, servers, log })
  /** This maps the function that installs a hook to the one that removes it. */
  const sharedHooks = new Map<() => Dispose, Dispose | undefined>()
  let isSuspended = false

  const adapter: ActiveAdapter = { hasSeen: options.hasSeen, suspend }
  const announcer = createAnnouncer({
    settings,
    identity,
    servesApp: (server) => [...hosts.values()].some((host) => host.isServedBy(server)),
    onListening(url) {
      noteServerOpened(adapter)
      options.onListening(url)
    },
    onClose: () => noteServerClosed(adapter),
    log,
  })

  function suspend(): void {
    isSuspended = true
    announcer.stop()
    servers.release()
    for (const [install, remove] of sharedHooks) {
      remove?.()
      sharedHooks.set(install, undefined)
    }
    stop()
  }

  function onFirstRequest(req: IncomingMessage, res: ServerResponse): void {
    const server = serverOf(req)
    if (!isSuspended)
      return announcer.offer(server, {
        quietly: server !== undefined && takeOver(server, settings.basePath, adapter, res),
      })
    // The adapter was replaced by a hot reload, but its app still gets requests.
    isSuspended = false
    for (const [install, remove] of sharedHooks) sharedHooks.set(install, remove ?? install())
    start()
  }

  const context: HostContext = {
    ...options.context,
    settings,
    whileActive(install) {
      sharedHooks.set(install, install())
      return () => {
        sharedHooks.get(install)?.()
        sharedHooks.delete(install)
      }
    },
    disableOnError: (part) =>
      createDisableOnError((error) =>
        log.failure(`${part} is off, perhaps because this version of the framework is not supported`, error),
      ),
    serve(req, res) {
      try {
        if (isSuspended || announcer.isWaiting()) onFirstRequest(req, res)
        return serve(req, res)
      } catch (error) {
        log.failure('A request was not understood, and was left to the app', error)
        return false
      }
    },
  }

  return {
    add(app, connect) {
      if (hosts.has(app)) return
      try {
        hosts.set(app, connect(context))
      } catch (error) {
        if (error instanceof MisuseError) throw error
        return log.failure(
          'Kickscope is off for this app, perhaps because this version of its framework is not supported',
          error,
        )
      }
      start()
      announcer.start()
    },

    announce: announcer.offer,

    clear() {
      isSuspended = false
      forgetAdapter(adapter)
      announcer.stop()
      servers.release()
      hosts.forEach((host) => host.detach())
      hosts.clear()
    },
  }
}
