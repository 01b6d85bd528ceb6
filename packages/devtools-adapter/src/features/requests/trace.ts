import { CALLED_AT, REPEATS, type Event, type Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { clock } from '../../util/timers'
import { toThreeDecimals } from '../../util/values'

const MAX_EVENTS = 200
/** Clocks and wrappers put the two views of one call this far apart. */
const SLACK_MS = 2

export function createTrace(start: number, id: () => string, redactor: Redactor, url = ''): Trace {
  const isFull = (): boolean => trace.ended || (trace.truncated ||= trace.events.length >= MAX_EVENTS)
  const trace: Trace = {
    id,
    url,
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
      return ({ error, name: finalName, durationMs, requestHeaders, responseHeaders, ...rest } = {}) => {
        if (trace.ended || event.durationMs !== undefined) return
        Object.assign(event, rest, {
          durationMs: toThreeDecimals(durationMs ?? clock() - began),
          requestHeaders: requestHeaders && redactor.headers(requestHeaders),
          responseHeaders: responseHeaders && redactor.headers(responseHeaders),
        })
        if (finalName) event.name = redactor.text(finalName)
        if (error !== undefined) event.error = redactor.message(error)
      }
    },
  }
  return trace
}

const byStart = (a: Event, b: Event): number => a.startMs - b.startMs
const nothing = (): void => {}
const beginNothing = (): (() => void) => nothing

export const endedTrace = (id: () => string): Trace => ({
  id,
  url: '',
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
