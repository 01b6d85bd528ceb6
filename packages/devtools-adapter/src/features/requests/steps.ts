import { DEFINED_BY } from '../../contracts/defined-by'
import type { Event, Steps } from '../../contracts/tap'
import { clock } from '../../util/timers'
import { toThreeDecimals } from '../../util/values'
import type { Recorder, Scope } from './recorder'

export interface StepKeeper extends Steps {
  /** Returns what ends the request's last step. */
  follow(req: object, scope: Scope): () => void
}

interface Way {
  scope: Scope
  open?: { event: Event; began: number }
}

function close(way: Way, now: number): void {
  if (way.open) way.open.event.durationMs = toThreeDecimals(now - way.open.began)
  way.open = undefined
}

export function createSteps(recorder: Recorder): StepKeeper {
  const ways = new WeakMap<object, Way>()
  const installed = new WeakSet<object>()

  const enter: Steps['enter'] = (req, kind, fn) => {
    const way = ways.get(req)
    if (!way || way.scope.entry.ended) return undefined
    close(way, clock())
    if (fn) {
      // It gets its name when somebody looks.
      way.open = { event: { kind, name: '', startMs: 0, [DEFINED_BY]: fn }, began: clock() }
      way.scope.trace?.add(way.open.event, way.open.began)
    }
    return way.scope === recorder.scope() ? undefined : (work) => recorder.within(way.scope, work)
  }

  return {
    isOn: recorder.isOn,
    enter,
    run(req, kind, fn, work) {
      const resume = enter(req, kind, fn)
      return resume ? resume(work) : work()
    },
    whileOn: recorder.safely((key, install) => {
      if (!recorder.isOn() || installed.has(key)) return
      installed.add(key)
      recorder.untilOff(() => installed.delete(key))
      recorder.untilOff(install())
    }),
    follow(req, scope) {
      const way: Way = { scope }
      ways.set(req, way)
      const { entry } = scope
      // Not the present time: naming the route has come in between.
      return () => {
        close(way, entry.start + entry.ms)
        // The collector is slow to clear a weak map.
        ways.delete(req)
      }
    },
  }
}
