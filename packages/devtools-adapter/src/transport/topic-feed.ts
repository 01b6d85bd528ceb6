import type { Awaitable, StreamFrame } from '@kickscope/kit/protocol'
import type { Log } from '../util/log'
import type { Feed } from './channel'
import type { Topic } from '../contracts/feature'
import { timers } from '../util/timers'

/** At this rate a viewer gets at most four frames of a type in any second, its initial frame included. */
const TICK_MS = 340
const TICKS_PER_SECOND = 3
const LISTED_PER_SECOND = 500

/**
 * Polls the topics and emits their frames. `appSize` is the number of routes or providers, whichever is
 * larger; the larger it is, the less often the `listing` topics are polled.
 */
export function startTopicFeed(
  topics: Topic[],
  emit: (frame: StreamFrame) => void,
  { log, appSize }: { log: Log; appSize(): number },
): Feed<StreamFrame> {
  const busy = new Set<Topic>()
  let stopped = false
  let ticks = 0
  let secondsSinceListing = Infinity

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
    const second = ticks++ % TICKS_PER_SECOND === 0
    const listing = second && ++secondsSinceListing * LISTED_PER_SECOND >= appSize()
    if (listing) secondsSinceListing = 0
    const due = { second, listing }
    for (const topic of topics) if (!topic.pace || due[topic.pace]) poll(topic)
  }

  const timer = timers.every(TICK_MS, tick)
  tick()

  return {
    initial: () => topics.flatMap((topic) => topic.initial?.() ?? []),
    stop() {
      stopped = true
      timers.cancel(timer)
    },
  }
}

/** Creates a topic that sends its whole state whenever that differs from the last frame it sent. */
export function whenChanged(
  read: () => Awaitable<StreamFrame | undefined>,
  pace: Topic['pace'] = 'second',
): Topic {
  let last: { frame: StreamFrame | undefined; text: string } | undefined
  return {
    pace,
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
