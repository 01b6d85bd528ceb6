import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Endpoint } from '../contracts/feature'
import { MisuseError, type Host, type HostContext, type HostPort } from '../contracts/host'
import type { Identity } from '../contracts/identity'
import type { Settings } from '../contracts/settings'
import { createAnnouncer } from '../transport/announce'
import { createHandler } from '../transport/handler'
import { createServers } from '../transport/servers'
import { counterOf } from '../core/http/tracker'
import { takeOver, type ActiveAdapter } from '../transport/hot-reload'
import { createDisableOnError } from '../util/disable-on-error'
import { serverOf } from '../util/response'

/** The apps that one adapter is connected to. */
export interface Attachments extends HostPort {
  /** Detaches from all, and ends every response of ours. */
  clear(): void
}

interface AttachmentsOptions {
  settings: Settings
  identity: Identity
  endpoints: Endpoint[]
  /** Filled here, by the app that each was attached to. */
  hosts: Map<unknown, Host>
  context: Omit<HostContext, 'serve' | 'settings' | 'disableOnError'>
  onListening(): void
  /** Both may be called again. */
  start(): void
  stop(): void
}

export function createAttachments(options: AttachmentsOptions): Attachments {
  const { settings, identity, endpoints, hosts, start, stop } = options
  const { log, track } = options.context
  const servers = createServers()
  const serve = createHandler({ settings, identity, endpoints, servers, log })
  const announcer = createAnnouncer({
    settings,
    identity,
    servesApp: (server) => [...hosts.values()].some((host) => host.isServedBy(server)),
    onListening: options.onListening,
    log,
  })
  let resting = false

  const holder: ActiveAdapter = {
    hasSeen: (res) => counterOf(res, track) !== undefined,
    suspend() {
      resting = true
      announcer.stop()
      servers.release()
      stop()
    },
  }

  function meet(req: IncomingMessage, res: ServerResponse): void {
    const server = serverOf(req)
    if (!resting)
      return announcer.offer(server, {
        quietly: server !== undefined && takeOver(server, settings.basePath, holder, res),
      })
    // Both apps are alive after all.
    resting = false
    start()
  }

  const context: HostContext = {
    ...options.context,
    settings,
    disableOnError: (part) =>
      createDisableOnError((error) =>
        log.failure(`${part} is off, perhaps because this version of the framework is not supported`, error),
      ),
    serve(req, res) {
      try {
        if (resting || announcer.isWaiting()) meet(req, res)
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
      resting = false
      announcer.stop()
      servers.release()
      hosts.forEach((host) => host.detach())
      hosts.clear()
    },
  }
}
