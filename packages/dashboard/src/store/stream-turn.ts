import { createEffect, createMemo, createSignal, onCleanup, type Accessor } from 'solid-js'
import { listen } from '../lib/listen'

/** Browsers open six HTTP/1.1 connections to an origin; this leaves two for everything else. */
const MAX_STREAMING_PAGES = 4

export type Turn = 'stream' | 'poll' | 'hidden'

/** A hidden page holds no connection. Of many visible ones, the latest used stream and the rest poll. */
export function createStreamTurn(): Accessor<Turn> {
  const id = Math.random()
  const channel = new BroadcastChannel('kickscope-streams')
  const [hidden, setHidden] = createSignal(document.hidden)
  const [newerPages, setNewerPages] = createSignal<number[]>([])
  const turn = createMemo<Turn>(() =>
    hidden() ? 'hidden' : newerPages().length < MAX_STREAMING_PAGES ? 'stream' : 'poll',
  )

  listen<MessageEvent<{ id: number; streaming: boolean }>>(channel, 'message', ({ data }) =>
    setNewerPages((ids) => [
      ...ids.filter((other) => other !== data.id),
      ...(data.streaming ? [data.id] : []),
    ]),
  )
  listen(document, 'visibilitychange', () => {
    setNewerPages([])
    setHidden(document.hidden)
  })
  listen(window, 'focus', () => turn() === 'poll' && setNewerPages([]))
  listen(window, 'pagehide', () => channel.postMessage({ id, streaming: false }))

  createEffect(() => {
    if (turn() === 'stream') setNewerPages([])
    channel.postMessage({ id, streaming: turn() === 'stream' })
  })
  onCleanup(() => channel.close())
  return turn
}
