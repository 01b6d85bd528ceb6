import type { IncomingMessage } from 'node:http'
import type { Server } from 'node:net'
import { createTracker } from './collectors/track-request'
import type { Core } from './core'
import { createHandler } from './endpoints/handler'
import type { Host, HostContext } from './hosts/host'
import { createAnnouncer } from './server/announce'
import { createServers, serverOf } from './server/servers'
import { createStreams } from './stream/streams'

const MAX_REPORTED_CHANGES = 1000

/** The apps that one core is connected to. */
export interface Attachments {
  /** Does nothing for an app that is attached already. */
  add(app: unknown, connect: (context: HostContext) => Host): void
  /** Prints the dashboard's address on this server, unless one has been printed. */
  announce(server: Server): void
  /** Detaches from all, and ends every response of ours. */
  clear(): void
}

export function createAttachments(core: Core): Attachments {
  const { hosts, log } = core
  const servers = createServers()
  const streams = createStreams(core)
  const serve = createHandler({ core, streams, servers })
  const track = createTracker(core)
  const tracked = new WeakSet<IncomingMessage>()
  const announcer = createAnnouncer(core)

  const context: HostContext = {
    log,
    settings: core.settings,
    noteError: core.inspector.noteError,
    addSource: core.sources.add,
    reportChanges(changes) {
      for (const change of changes) {
        if (core.reportedChanges.size < MAX_REPORTED_CHANGES) core.reportedChanges.set(change.token, change)
      }
    },
    serve(req, res) {
      if (announcer.isWaiting()) announcer.offer(serverOf(req))
      return serve(req, res)
    },
    track(req, res, nameRoute, subject) {
      // One attached app may be mounted inside another.
      if (hosts.size > 1) {
        if (tracked.has(req)) return
        tracked.add(req)
      }
      track(req, res, nameRoute, subject)
    },
  }

  return {
    add(app, connect) {
      if (hosts.has(app)) return
      hosts.set(app, connect(context))
      core.start()
      announcer.start()
    },

    announce: announcer.offer,

    clear() {
      announcer.stop()
      Object.values(streams).forEach((channel) => channel.closeAll())
      servers.release()
      hosts.forEach((host) => host.detach())
      hosts.clear()
    },
  }
}
