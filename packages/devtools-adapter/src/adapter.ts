import type { Source } from '@kickscope/kit/protocol'
import { createAttachments } from './attachments'
import { ADAPTER_NAME } from './collectors/health'
import { createCore } from './core'
import { findHost } from './hosts'
import { resolveSettings, type DevToolsOptions } from './options'
import { isSource } from './sources/registry'
import type { ReactiveRefs } from './state/reactive-state'
import { describeValue } from './util/values'
import { createKickJsHooks, type KickJsHooks } from './hosts/kickjs'
import { fromKickAdapter } from './hosts/kickjs/adapters'
import type { SpanProcessor } from './requests/span-processor'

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
  const core = createCore(settings)
  const attachments = createAttachments(core)

  const devtools: DevTools = core.addRefs<Omit<DevTools, keyof ReactiveRefs>>({
    name: ADAPTER_NAME,
    span: core.inspector.recorder.span,
    spanProcessor: core.inspector.recorder.spanProcessor,
    recordError: core.inspector.noteError,
    ...createKickJsHooks(settings.enabled ? attachments : undefined),

    attach(app) {
      if (!settings.enabled) return devtools
      const { host, target } = findHost(app)
      attachments.add(target, (context) => host.attach(target as never, context))
      return devtools
    },

    use(...sources) {
      for (const source of sources) {
        if (isSource(source)) continue
        throw new TypeError(
          `Kickscope: use() takes sources, each an object with a name, such as awilixSource(container); got ${describeValue(source)}.`,
        )
      }
      for (const source of sources) core.sources.add(fromKickAdapter(source))
      return devtools
    },

    shutdown() {
      attachments.clear()
      core.stop()
    },
  })

  if (settings.enabled) core.start()
  return devtools.use(...settings.adapters)
}
