import type { Span } from '../core/model'
import { timelineOf } from '../core/spans'
import type { Tracer } from '../core/tracer'
import type { CallSite } from '../reflection/call-site'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { bySymbol, fullMessageOf, hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { startCommand, type OpenCommand } from './redis-commands'
import { around } from './wrap'

interface Command {
  name: string
  args: unknown[]
  resolve(reply: unknown): unknown
  reject(error: unknown): unknown
  [originKey: symbol]: Origin | undefined
}

/** A pipeline or a cluster may send a command later, and from another request's context. */
interface Origin {
  parent: Span | undefined
  callers: CallSite | undefined
  /** The app has been waiting since this reading of `clock()`. A pipeline of its own waits for its `exec`. */
  waitsSince: number | undefined
  open: OpenCommand | undefined
}

/** A command holds its origin under this key, which is much quicker than a `WeakMap` of short-lived keys. */
const originKeyOf = memoByObject((_tracer: Tracer) => Symbol('kickscope.origin'))

function originOf(tracer: Tracer, command: Command, isWaiting: boolean, callers?: CallSite): Origin {
  return (command[originKeyOf(tracer)] ??= {
    parent: tracer.current(),
    callers,
    waitsSince: isWaiting ? clock() : undefined,
    open: undefined,
  })
}

function watchCommand(tracer: Tracer, client: object, command: Command, found?: CallSite): void {
  const origin = originOf(tracer, command, false, found)
  // A command that has waited for the connection is sent a second time.
  if (origin.open) return origin.open.noteSent()
  const { parent, callers, waitsSince } = origin
  const waitMs = waitsSince && clock() - waitsSince
  const open = startCommand(tracer, client, [command.name, command.args[0]], { parent, callers, waitMs })
  if (!open) return
  origin.open = open
  const { resolve, reject } = command
  const report = tracer.safely(open.onOutcome)
  command.resolve = (reply) => {
    report(undefined, reply)
    return resolve.call(command, reply)
  }
  command.reject = (error) => {
    // A cluster answers a redirect by sending the command to another node.
    if (origin.waitsSince !== undefined && /^(MOVED|ASK) /.test(fullMessageOf(error))) {
      open.discard()
      origin.open = undefined
    } else report(error)
    return reject.call(command, error)
  }
}

const onSend = (
  file: RegExp,
  exportName: string,
  listener: (tracer: Tracer, self: object, command: Command, callers?: CallSite) => void,
): Instrumentation => ({
  name: 'ioredis',
  package: 'ioredis',
  majors: [5, 6],
  file,
  pick: (module) =>
    hasMethods(module, 'Cluster', 'Pipeline', 'Command') ? { default: module[exportName] } : undefined,
  patch({ default: Sender }: { default?: Class }, tracer) {
    if (!Sender) return undefined
    const onCommand = tracer.safely(listener)
    const originKey = originKeyOf(tracer)
    return around<object>(
      tracer,
      Sender.prototype,
      'sendCommand',
      (self, args, call, callers) => {
        onCommand(tracer, self, args[0] as Command, callers)
        return call(args)
      },
      (_self, [command]) =>
        isObject(command) && !command[originKey] && timelineOf(tracer.current()) !== undefined,
    )
  },
})

export const IOREDIS: Instrumentation[] = [
  onSend(/^built\/Redis\.js$/, 'default', watchCommand),
  // Only a pipeline that `enableAutoPipelining` has made holds callbacks under this symbol.
  onSend(/^built\/Pipeline\.js$/, 'Pipeline', (tracer, pipeline, command, callers) =>
    originOf(tracer, command, bySymbol(pipeline, 'callbacks') !== undefined, callers),
  ),
  onSend(/^built\/cluster\/index\.js$/, 'Cluster', (tracer, _cluster, command, callers) => {
    originOf(tracer, command, true, callers).waitsSince ??= clock()
  }),
]
