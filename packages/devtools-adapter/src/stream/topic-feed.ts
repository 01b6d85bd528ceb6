import type { Awaitable, StreamFrame } from '@kickscope/kit/protocol'
import type { Log } from '../log'
import type { Feed } from './channel'

/** With a viewer's first frame, any one second holds at most four frames of a type. */
const TICK_MS = 340
const TICKS_PER_SECOND = 3

/** The source of one frame type. It lives for as long as someone is looking. */
export interface Topic {
  /** Asked once a second, not on every tick. */
  slow?: boolean
  /** The state so far, for a new viewer. */
  initial?(): StreamFrame | undefined
  /** The news since the last call, if any. */
  next(): Awaitable<StreamFrame | undefined>
}

export function startTopicFeed(
  topics: Topic[],
  emit: (frame: StreamFrame) => void,
  log: Log,
): Feed<StreamFrame> {
  const busy = new Set<Topic>()
  let stopped = false
  let ticks = 0

  async function poll(topic: Topic): Promise<void> {
    if (busy.has(topic)) return
    busy.add(topic)
    try {
      const frame = await topic.next()
      if (frame && !stopped) emit(frame)
    } catch (error) {
      log.failure('A stream frame could not be made', error)
    } finally {
      busy.delete(topic)
    }
  }

  function tick(): void {
    for (const topic of topics) if (!topic.slow || ticks % TICKS_PER_SECOND === 0) void poll(topic)
    ticks++
  }

  const timer = setInterval(tick, TICK_MS).unref()
  tick()

  return {
    initial: () => topics.flatMap((topic) => topic.initial?.() ?? []),
    stop() {
      stopped = true
      clearInterval(timer)
    },
  }
}

/** A topic that sends its whole state, when that differs from what it last sent. */
export function whenChanged(read: () => Awaitable<StreamFrame | undefined>): Topic {
  let last: { frame: StreamFrame | undefined; text: string } | undefined
  return {
    slow: true,
    initial: () => last?.frame,
    async next() {
      const frame = await read()
      const text = JSON.stringify(frame)
      if (text === last?.text) return undefined
      last = { frame, text }
      return frame
    },
  }
}
