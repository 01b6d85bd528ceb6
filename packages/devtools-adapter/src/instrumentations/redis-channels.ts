// ioredis has these channels from version 5.11, and node-redis from 5.12. Both may send a command in the context of
// another request, and such a command is left out.
import type { Tracer } from '../core/tracer'
import { frames } from '../reflection/frames'
import { disposeAll, type Dispose } from '../util/dispose'
import { onChannel, onTraced } from './channel'
import * as commands from './redis-commands'
import type { OnOutcome } from './wrap'

interface Message {
  command: string
  /** The library has put `?` in place of each argument that may be a secret, and of some keys. */
  args: string[]
  clientId?: string
  batchMode?: string
}

/** At most this many of the pools' clients are remembered, and the earliest is forgotten first. */
const MAX_CLIENTS = 1000

/** The channels say nothing about how a command came to be sent, so only the stack can tell. */
const isCalledBy = (name: RegExp, depth: number): boolean =>
  frames(depth).some((frame) => name.test(frame.getFunctionName() ?? ''))

function start(tracer: Tracer, command: string, key?: string): OnOutcome | undefined {
  // The connection is not known, so a command inside MULTI cannot be matched with its reply.
  const open = commands.startCommand(tracer, {}, [command, key === '?' ? undefined : key])
  return open && ((error, reply) => open.onOutcome(error, commands.isQueued(reply) ? undefined : reply))
}

export const subscribeToIoredis = (tracer: Tracer, markUsed: () => void): Dispose =>
  onTraced<Message>(tracer, 'ioredis:command', ({ command, args }) => {
    markUsed()
    // An automatic pipeline holds the commands of many requests.
    return isCalledBy(/^executeAutoPipeline/, 20) ? undefined : start(tracer, command, args[0])
  })

export function subscribeToNodeRedis(tracer: Tracer, markUsed: () => void): Dispose {
  /** These clients run a task that has waited in a pool, and so in the context of whoever freed them. */
  const handedOn = new Set<string | undefined>()

  function onCommand({ clientId }: Message, command: string, key?: string): OnOutcome | undefined {
    markUsed()
    return handedOn.has(clientId) ? undefined : start(tracer, command, key)
  }

  function onCheckout({ clientId }: Message): void {
    handedOn.delete(clientId)
    if (isCalledBy(/^execute$/, 10)) return
    if (handedOn.size >= MAX_CLIENTS) handedOn.delete(handedOn.values().next().value)
    handedOn.add(clientId)
  }

  return disposeAll(
    onChannel('node-redis:pool:connection-wait', tracer.safely(onCheckout)),
    onTraced<Message>(tracer, 'node-redis:command', (message) =>
      onCommand(message, message.command, message.args[1]),
    ),
    // A transaction's own commands are not published.
    onTraced<Message>(tracer, 'node-redis:batch', (message) =>
      message.batchMode === 'MULTI' ? onCommand(message, 'MULTI') : undefined,
    ),
  )
}
