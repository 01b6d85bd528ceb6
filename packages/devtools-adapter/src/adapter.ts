import type { Source } from '@kickscope/kit/protocol'
import { assemble } from './setup/assemble'
import { createAttachments } from './setup/attachments'
import type { DevToolsOptions } from './contracts/settings'
import { ADAPTER_NAME, isSourceOrAdapter, type KickAdapter } from './contracts/source'
import type { ReactiveRefs } from './features/state/reactive-state'
import { findHost } from './hosts'
import { createKickJsHooks, type KickJsHooks } from './hosts/kickjs'
import { fromKickAdapter } from './hosts/kickjs/adapters'
import { resolveSettings } from './options'
import { createSpanProcessor, type SpanProcessor } from './instrumentations/opentelemetry'
import type { Dispose } from './util/dispose'
import { lazy } from './util/lazy'
import { describeValue } from './util/values'
import { isNodeTooOld } from './util/environment'
import type { AsPromise } from './core/tracer'
import { runInSpan } from './instrumentations/app-span'
import * as autoAttach from './setup/auto-attach'
import { AUTO_ATTACH, STOP_AUTO_ATTACH } from './contracts/register'

export interface DevTools extends ReactiveRefs, KickJsHooks {
  readonly name: 'DevToolsAdapter'
  /** Serves the dashboard from an app and counts its requests. */
  attach(app: object): DevTools
  /** Adds sources, at any time. */
  use(...sources: (Source | KickAdapter)[]): DevTools
  /** Records a driver or logger that is bundled, or loaded by Jest. Pass its module. */
  instrument(module: object): DevTools
  /** Runs a function as a span of the current request. */
  span<T>(name: string, run: () => T): T
  /** Runs a function, and counts and times it as an operation. */
  operation<T>(kind: string, name: string, run: () => T): AsPromise<T>
  /** Give this to an OpenTelemetry SDK to see its spans in timelines. */
  readonly spanProcessor: SpanProcessor
  /** Adds an error that you caught to its request, whatever the status. */
  recordError(req: object, error: unknown): void
  /** Releases every hook, timer and stream, until the next `attach`. */
  shutdown(): void
}

function checkOperation(kind: unknown, name: unknown, run: unknown): void {
  function refuse(what: string, got: unknown): never {
    throw new TypeError(`Kickscope: operation(kind, name, fn) takes ${what}; got ${describeValue(got)}.`)
  }
  if (typeof kind !== 'string' || !/^(?!(http|all)$)[a-z][\w.:-]{0,39}$/.test(kind))
    refuse("as kind one word that starts in lower case, such as 'import', other than 'http' and 'all'", kind)
  if (typeof name !== 'string' || name === '') refuse('a non-empty string as name', name)
  if (typeof run !== 'function') refuse('a function to run', run)
}

export function DevToolsAdapter(options: DevToolsOptions = {}): DevTools {
  const given = resolveSettings(options)
  const stopAutoAttach = Reflect.get(globalThis, STOP_AUTO_ATTACH) as (() => void) | undefined
  stopAutoAttach?.()
  const settings = { ...given, enabled: given.enabled && !isNodeTooOld() }
  const assembly = assemble(settings)
  const { core, endpoints, onListening, identity, hosts, addRefs, context, instrument, start } = assembly
  let stop: Dispose | undefined

  function ensureStarted(): void {
    stop ??= start()
  }

  function ensureStopped(): void {
    stop?.()
    stop = undefined
  }

  const attachments = createAttachments({
    settings,
    identity,
    endpoints,
    endpointsOfRun: assembly.endpointsOfRun,
    onListening,
    hosts,
    context,
    hasSeen: core.hasSeen,
    start: ensureStarted,
    stop: ensureStopped,
  })

  const devtools: DevTools = addRefs<Omit<DevTools, keyof ReactiveRefs>>({
    name: ADAPTER_NAME,
    span: (name, run) => runInSpan(core.tracer, name, run),
    spanProcessor: createSpanProcessor(core.tracer),
    recordError: core.recordError,

    operation(kind, name, run) {
      checkOperation(kind, name, run)
      return core.tracer.openOperation({ kind, name, fn: run }).step(run)
    },

    ...createKickJsHooks(settings.enabled ? attachments : undefined),

    attach(app) {
      if (!settings.enabled) return devtools
      const { host, target } = findHost(app)
      attachments.add(target, (hostContext) => host.attach(target as never, hostContext))
      return devtools
    },

    instrument(module) {
      if (settings.enabled) instrument(module)
      return devtools
    },

    use(...sources) {
      for (const source of sources) {
        if (isSourceOrAdapter(source)) continue
        throw new TypeError(
          `Kickscope: use() takes sources, each an object with a name, such as awilixSource(container); got ${describeValue(source)}.`,
        )
      }
      for (const source of sources) context.addSource(fromKickAdapter(source))
      return devtools
    },

    shutdown() {
      attachments.clear()
      ensureStopped()
    },
  })

  Object.defineProperty(devtools, AUTO_ATTACH, {
    get: lazy(() =>
      autoAttach.createAutoAttach({
        ...context,
        attach: devtools.attach,
        hosts: () => [...hosts.values()],
        identity,
        beginScript: (name) => core.recording.isOn() && core.script.begin(name),
        onWorker: onListening,
        recordCrash: assembly.recordCrash,
      }),
    ),
  })

  if (settings.enabled) ensureStarted()
  else if (given.enabled)
    context.log.warn(
      `Kickscope is off: it needs Node 20.19, or 22.3 or later, and this is ${process.version}.`,
    )
  return devtools.use(...settings.adapters)
}
