import type { Source } from '@kickscope/kit/protocol'
import { createAttachments } from './attachments'
import { ADAPTER_NAME } from './collectors/health'
import { createCore } from './core'
import { findHost } from './hosts'
import { resolveSettings, type DevToolsOptions } from './options'
import { isSource } from './sources/registry'
import type { ReactiveRefs } from './state/reactive-state'
import { describeValue } from './util/values'

export interface DevTools extends ReactiveRefs {
  readonly name: 'DevToolsAdapter'
  /** Serves the dashboard from an app and counts its requests. */
  attach(app: object): DevTools
  /** Adds sources, at any time. */
  use(...sources: Source[]): DevTools
  /** Releases every hook, timer and stream. Calling it again does nothing. */
  shutdown(): void
}

export function DevToolsAdapter(options: DevToolsOptions = {}): DevTools {
  const settings = resolveSettings(options)
  const core = createCore(settings)
  const attachments = createAttachments(core)

  const devtools: DevTools = {
    name: ADAPTER_NAME,
    ...core.refs,

    attach(app) {
      if (!settings.enabled) return devtools
      const host = findHost(app)
      attachments.add(app, (context) => host.attach(app as never, context))
      return devtools
    },

    use(...sources) {
      for (const source of sources) {
        if (isSource(source)) continue
        throw new TypeError(
          `Kickscope: use() takes sources, each an object with a name, such as awilixSource(container); got ${describeValue(source)}.`,
        )
      }
      for (const source of sources) core.sources.add(source)
      return devtools
    },

    shutdown() {
      attachments.clear()
      core.stop()
    },
  }

  if (settings.enabled) core.start()
  return devtools.use(...settings.adapters)
}
