import { bullmqSource, isQueue } from '../../sources/bullmq'
import { isSocketIoServer, socketIoSource } from '../../sources/websocket/socket-io'
import { isWsServer, wsSource } from '../../sources/websocket/ws'
import type { Dispose } from '../../util/dispose'
import type { HostContext } from '../../contracts/host'
import { wrappersOf } from './container'
import type { NestApp } from './shapes'

/** Adds sources for the app's `@nestjs/bullmq` and `@nestjs/bull` queues and its gateways. */
export function discoverSources(app: NestApp, { addSource, log }: HostContext): Dispose {
  const removers: Dispose[] = []

  function addQueues(): void {
    const provided = wrappersOf(app).filter(
      ({ wrapper }) => typeof wrapper.token === 'string' && wrapper.token.startsWith('BullQueue_'),
    )
    const queues = [...new Set(provided.map(({ wrapper }) => wrapper.instance))].filter(isQueue) as object[]
    if (queues.length > 0) removers.push(addSource(bullmqSource(queues)))
  }

  function addGateways(): void {
    const hosts = [...(app.socketModule?.socketsContainer.getAll().values() ?? [])]
    // A namespaced gateway holds a Namespace, whose `server` is the one that all gateways share.
    for (const server of new Set(hosts.flatMap(({ server }) => [server, server.server]))) {
      if (isSocketIoServer(server)) removers.push(addSource(socketIoSource(server as object)))
      else if (isWsServer(server)) removers.push(addSource(wsSource(server as object)))
    }
  }

  const safely = (what: string, find: () => void) => (): void => {
    try {
      find()
    } catch (error) {
      log.failure(`${what} could not be found, perhaps in an unsupported version of NestJS`, error)
    }
  }

  safely('Queues', addQueues)()
  // Gateways get their servers during start-up.
  const onListening = safely('Gateways', addGateways)
  if (app.httpServer.listening) onListening()
  else app.httpServer.once('listening', onListening)

  return () => {
    app.httpServer.off('listening', onListening)
    removers.forEach((remove) => remove())
  }
}
