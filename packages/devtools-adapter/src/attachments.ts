import type { Endpoint } from './contracts/feature'
import type { Host, HostContext, HostPort } from './contracts/host'
import type { Identity } from './contracts/identity'
import type { Settings } from './contracts/settings'
import { createAnnouncer } from './transport/announce'
import { createHandler } from './transport/handler'
import { createServers, serverOf } from './transport/servers'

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
  context: Omit<HostContext, 'serve' | 'settings'>
  onAttached(): void
}

export function createAttachments(options: AttachmentsOptions): Attachments {
  const { settings, identity, endpoints, hosts, onAttached } = options
  const { log } = options.context
  const servers = createServers()
  const serve = createHandler({ settings, identity, endpoints, servers, log })
  const announcer = createAnnouncer({
    settings,
    identity,
    servesApp: (server) => [...hosts.values()].some((host) => host.isServedBy(server)),
    log,
  })

  const context: HostContext = {
    ...options.context,
    settings,
    serve(req, res) {
      if (announcer.isWaiting()) announcer.offer(serverOf(req))
      return serve(req, res)
    },
  }

  return {
    add(app, connect) {
      if (hosts.has(app)) return
      hosts.set(app, connect(context))
      onAttached()
      announcer.start()
    },

    announce: announcer.offer,

    clear() {
      announcer.stop()
      servers.release()
      hosts.forEach((host) => host.detach())
      hosts.clear()
    },
  }
}
