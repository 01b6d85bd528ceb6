// Lucid runs a query from `then`, where none of the app's frames is on the stack. So the frames are taken while the
// query is built. These shapes hold for Knex 3, which Lucid is built on.
import { AsyncLocalStorage } from 'node:async_hooks'
import type { Tracer } from '../../core/tracer'
import { callSite, type CallSite } from '../../reflection/call-site'
import { disposeAll, type Dispose } from '../../util/dispose'
import { watchModules, type ModuleHook } from '../../util/module-watcher'
import { patchMethod } from '../../util/patch'
import { wrapFunction } from '../full-stack/wrap'

type Methods = Record<string, (...args: unknown[]) => unknown>

interface Hook extends ModuleHook {
  watch(prototype: Methods): Dispose[]
}

const hook = (file: RegExp, watch: Hook['watch']): Hook => ({ package: 'knex', majors: [3, 3], file, watch })

export function watchLucid(tracer: Tracer): { currentSite(): CallSite | undefined; stop: Dispose } {
  const sites = new WeakMap<object, CallSite | undefined>()
  const running = new AsyncLocalStorage<CallSite | undefined>()
  const undo: Dispose[] = []

  const noteSite = (prototype: Methods, name: string): Dispose =>
    patchMethod(prototype, name, (original) =>
      wrapFunction(original, (call, args, builder) => {
        if (tracer.isRecording() && !sites.get(builder as object)) sites.set(builder as object, callSite())
        return call(args)
      }),
    )

  const runWithSite = (prototype: Methods): Dispose =>
    patchMethod(prototype, 'run', (original) =>
      wrapFunction(original, (call, args, runner) => {
        const site = sites.get((runner as { builder: object }).builder)
        return site ? running.run(site, () => call(args)) : call(args)
      }),
    )

  const unwatch = watchModules(
    [
      hook(/^lib\/query\/querybuilder\.js$/, (prototype) =>
        ['table', 'from'].map((name) => noteSite(prototype, name)),
      ),
      hook(/^lib\/raw\.js$/, (prototype) => [noteSite(prototype, 'set')]),
      hook(/^lib\/execution\/runner\.js$/, (prototype) => [runWithSite(prototype)]),
    ],
    ({ watch }, exports) =>
      tracer.safely(() => undo.push(...watch((exports as { prototype: Methods }).prototype)))(),
  )
  return {
    currentSite: () => running.getStore(),
    stop: () => disposeAll(unwatch, ...undo, () => running.disable())(),
  }
}
