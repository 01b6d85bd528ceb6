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
  const settings = resolveSettings(options)
  const { features, identity, attached, recorder, addRefs, context, start } = assemble(settings)
  let stop: Dispose | undefined
  const ensureStarted = (): void => void (stop ??= start())
  const attachments = createAttachments({
    settings,
    identity,
    endpoints: features.flatMap(({ endpoints = [] }) => endpoints),
    hosts: attached,
    context,
    onAttached: ensureStarted,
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
      attachments.add(target, (given) => host.attach(target as never, given))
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
      stop?.()
      stop = undefined
    },
  })

  if (settings.enabled) ensureStarted()
  return devtools.use(...settings.adapters)
}
