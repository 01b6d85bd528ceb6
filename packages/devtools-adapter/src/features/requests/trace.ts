import { CALLED_AT, REPEATS, type Event, type Outcome, type Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { clock } from '../../util/timers'
import { toThreeDecimals } from '../../util/values'

const MAX_EVENTS = 200
/** Clocks and wrappers put the two views of one call this far apart. */
const SLACK_MS = 2

function complete(event: Event, outcome: Outcome, redactor: Redactor): void {
  const { kind, name, status, hit, error, requestHeaders, responseHeaders, [REPEATS]: repeats } = outcome
  if (kind) event.kind = kind
  if (name) event.name = redactor.text(name)
  if (status !== undefined) event.status = status
  if (hit !== undefined) event.hit = hit
  if (error !== undefined) event.error = redactor.message(error)
  if (requestHeaders) event.requestHeaders = redactor.headers(requestHeaders)
  if (responseHeaders) event.responseHeaders = redactor.headers(responseHeaders)
  if (repeats) event[REPEATS] = repeats
}

export function createTrace(start: number, id: () => string, redactor: Redactor, url = ''): Trace {
  const isFull = (): boolean => trace.ended || (trace.truncated ||= trace.events.length >= MAX_EVENTS)
  const trace: Trace = {
    id,
    target: { url, key: undefined },
    events: [],
    truncated: false,
    ended: false,

    add(event, began) {
      event.startMs = toThreeDecimals(began - start)
      if (!isFull()) trace.events.push(event)
    },

    begin(kind, name, began = clock(), site = undefined) {
      if (isFull()) return () => {}
      const event: Event = { kind, name: redactor.text(name), startMs: 0, [CALLED_AT]: site }
      trace.add(event, began)
      return (outcome = {}) => {
        if (trace.ended || event.durationMs !== undefined) return
        event.durationMs = toThreeDecimals(outcome.durationMs ?? clock() - began)
        complete(event, outcome, redactor)
      }
    },
  }
  return trace
}

const byStart = (a: Event, b: Event): number => a.startMs - b.startMs
const nothing = (): void => {}
const beginNothing = (): (() => void) => nothing

export const endedTrace = ({ id, target }: Trace): Trace => ({
  id,
  target,
  events: [],
  truncated: false,
  ended: true,
  add: nothing,
  begin: beginNothing,
})

/** In order, without the spans that only repeat an event of Kickscope's own. */
export function finalEvents({ events }: Trace): Event[] {
  const own = events.filter((event) => !event[REPEATS])
  if (own.length === events.length) return own.sort(byStart)
  const isRepeat = ({ [REPEATS]: kinds, startMs, durationMs = 0 }: Event): boolean =>
    own.some(
      (other) =>
        kinds?.includes(other.kind) &&
        other.startMs <= startMs + durationMs + SLACK_MS &&
        other.startMs + (other.durationMs ?? Infinity) >= startMs - SLACK_MS,
    )
  return events.filter((event) => !event[REPEATS] || !isRepeat(event)).sort(byStart)
}
