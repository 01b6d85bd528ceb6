import type { Source } from '@kickscope/kit/protocol'
import { assemble } from './assemble'
import { createAttachments } from './attachments'
import type { DevToolsOptions } from './contracts/settings'
import { ADAPTER_NAME, isSource } from './contracts/source'
import type { ReactiveRefs } from './features/state/reactive-state'
import { findHost } from './hosts'
import { createKickJsHooks, type KickJsHooks } from './hosts/kickjs'
import { fromKickAdapter } from './hosts/kickjs/adapters'
import { resolveSettings } from './options'
import { createSpanProcessor, type SpanProcessor } from './taps/opentelemetry'
import type { Dispose } from './util/dispose'
import { describeValue } from './util/values'
import { isNodeTooOld } from './util/environment'

export interface DevTools extends ReactiveRefs, KickJsHooks {
  readonly name: 'DevToolsAdapter'
  /** Serves the dashboard from an app and counts its requests. */
  attach(app: object): DevTools
  /** Adds sources, at any time. */
  use(...sources: Source[]): DevTools
  /** Runs a function, and while recording adds it to the current request's timeline. */
  span<T>(name: string, run: () => T): T
  /** Give this to an OpenTelemetry SDK to see its spans, such as SQL and Redis calls, in timelines. */
  readonly spanProcessor: SpanProcessor
  /** Names the error behind a failed request, where the app catches it before the framework can see it. */
  recordError(req: object, error: unknown): void
  /** Releases every hook, timer and stream. Calling it again does nothing. */
  shutdown(): void
}

export function DevToolsAdapter(options: DevToolsOptions = {}): DevTools {
  const given = resolveSettings(options)
  const settings = { ...given, enabled: given.enabled && !isNodeTooOld() }
  const { features, identity, attached, recorder, addRefs, context, start } = assemble(settings)
  let stop: Dispose | undefined
  const ensureStarted = (): void => void (stop ??= start())
  const ensureStopped = (): void => (stop = void stop?.())
  const attachments = createAttachments({
    settings,
    identity,
    endpoints: features.flatMap(({ endpoints = [] }) => endpoints),
    hosts: attached,
    context,
    start: ensureStarted,
    stop: ensureStopped,
  })

  const devtools: DevTools = addRefs<Omit<DevTools, keyof ReactiveRefs>>({
    name: ADAPTER_NAME,
    span: recorder.span,
    spanProcessor: createSpanProcessor(recorder),
    recordError: context.noteError,
    ...createKickJsHooks(settings.enabled ? attachments : undefined),

    attach(app) {
      if (!settings.enabled) return devtools
      const { host, target } = findHost(app)
      attachments.add(target, (hostContext) => host.attach(target as never, hostContext))
      return devtools
    },

    use(...sources) {
      for (const source of sources) {
        if (isSource(source)) continue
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

  if (settings.enabled) ensureStarted()
  else if (given.enabled)
    context.log.warn(
      `Kickscope is off: it needs Node 20.19, or 22.3 or later, and this is ${process.version}.`,
    )
  return devtools.use(...settings.adapters)
}
