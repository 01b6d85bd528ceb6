import type { IncomingMessage } from 'node:http'
import type { Server } from 'node:net'
import { createTracker } from './collectors/track-request'
import type { Core } from './core'
import { createHandler } from './endpoints/handler'
import type { Host, HostContext } from './hosts/host'
import { dashboardLine, watchListening } from './server/announce'
import { createServers, serverOf } from './server/servers'
import { createStreams } from './stream/streams'
import type { Dispose } from './util/dispose'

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
  /** Set until the address has been printed. */
  let stopWatching: Dispose | undefined
  let printed = ''

  function announce(server: Server | undefined, isOurs: (server: Server) => boolean): void {
    try {
      const line = server && isOurs(server) && dashboardLine(server, core)
      if (!line) return
      // A hot reload attaches again, at the same address.
      if (line !== printed) log.info((printed = line))
    } catch (error) {
      log.failure("The dashboard's address could not be printed", error)
    }
    stopWatching?.()
    stopWatching = undefined
  }

  const context: HostContext = {
    log,
    settings: core.settings,
    addSource: core.sources.add,
    reportChanges(changes) {
      for (const change of changes) {
        if (core.reportedChanges.size < MAX_REPORTED_CHANGES) core.reportedChanges.set(change.token, change)
      }
    },
    serve(req, res) {
      if (stopWatching) announce(serverOf(req), () => true)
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
      stopWatching ??= watchListening((server) =>
        announce(server, () => [...hosts.values()].some((host) => host.isServedBy(server))),
      )
    },

    announce(server) {
      if (stopWatching) announce(server, () => true)
    },

    clear() {
      stopWatching?.()
      stopWatching = undefined
      Object.values(streams).forEach((channel) => channel.closeAll())
      servers.release()
      hosts.forEach((host) => host.detach())
      hosts.clear()
    },
  }
}
