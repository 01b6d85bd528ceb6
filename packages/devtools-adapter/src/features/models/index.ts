import type { ModelTotals } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Core } from '../../core'
import type { EndedActivity, Span, Timeline } from '../../core/model'
import { timelineOf } from '../../core/spans'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { toThreeDecimals } from '../../util/values'

/** Each pair of a model and a route takes under a kilobyte. The one that was used least recently goes first. */
const MAX_PAIRS = 200

type Sums = Omit<ModelTotals, 'model' | 'routeKey' | 'lastId'>

const addCounts = (a: number | undefined, b: number | undefined): number | undefined =>
  a === undefined ? b : a + (b ?? 0)

const addSums = (a: Sums | undefined, b: Sums): Sums => ({
  calls: (a?.calls ?? 0) + b.calls,
  errors: (a?.errors ?? 0) + b.errors,
  totalMs: toThreeDecimals((a?.totalMs ?? 0) + b.totalMs),
  inputTokens: addCounts(a?.inputTokens, b.inputTokens),
  outputTokens: addCounts(a?.outputTokens, b.outputTokens),
  uncounted: (a?.uncounted ?? 0) + b.uncounted,
})

/** This feature sums up the recorded calls to language models, by model and route. */
export function modelsFeature({ events, idOf }: Pick<Core, 'events' | 'idOf'>): Feature {
  const totals = new Map<string, ModelTotals>()
  const changed = new WeakSet<ModelTotals>()
  /** A call is counted as it ends, since a long timeline may leave it out. Its route is known only later. */
  const pending = new WeakMap<Timeline, Map<string, Sums>>()
  const counted = new WeakSet<Span>()

  function addSpan(span: Span, timeline = timelineOf(span), durationMs = span.durationMs): void {
    const { llm, error, status = 0 } = span.fields
    if (!llm || !timeline || counted.has(span)) return
    counted.add(span)
    const { model, inputTokens, outputTokens } = llm
    const byModel = pending.get(timeline) ?? new Map<string, Sums>()
    if (byModel.size >= MAX_PAIRS && !byModel.has(model)) return
    const errors = Number(error !== undefined || status >= 400)
    const uncounted = Number((inputTokens ?? outputTokens) === undefined)
    const own = { calls: 1, errors, totalMs: durationMs ?? 0, inputTokens, outputTokens, uncounted }
    pending.set(timeline, byModel.set(model, addSums(byModel.get(model), own)))
  }

  function addActivity({ timeline, key: routeKey, number }: EndedActivity): void {
    for (const span of timeline!.spans) if (span.fields.llm) addSpan(span, timeline, 0)
    for (const [model, sums] of pending.get(timeline!) ?? []) {
      const key = `${model} ${routeKey}`
      const row = { model, routeKey, ...addSums(totals.get(key), sums), lastId: idOf(number) }
      totals.delete(key)
      if (totals.size >= MAX_PAIRS) totals.delete(totals.keys().next().value!)
      totals.set(key, row)
      changed.add(row)
    }
  }

  events.spanEnd.subscribe((span) => span.fields.llm && addSpan(span))
  events.timelineEnd.subscribe(addActivity)
  return {
    capability: () => totals.size > 0 && 'models',
    endpoints: [
      jsonEndpoint('/models', () => ({ models: [...totals.values()].sort((a, b) => b.totalMs - a.totalMs) })),
    ],
    persist(write) {
      for (const [key, row] of totals) if (changed.delete(row)) write('model', key, row)
    },
  }
}
