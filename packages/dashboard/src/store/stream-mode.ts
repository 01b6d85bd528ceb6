import { createEffect, createMemo, createSignal, onCleanup, type Accessor } from 'solid-js'
import { listen } from '../lib/listen'

/** Browsers open six HTTP/1.1 connections to an origin; this leaves two for everything else. */
const MAX_STREAMING_PAGES = 4

export type StreamMode = 'stream' | 'poll' | 'hidden'

/** A hidden page holds no connection. The most recently used visible pages stream, and the rest poll. */
export function createStreamMode(): Accessor<StreamMode> {
  const id = Math.random()
  const channel = new BroadcastChannel('kickscope-streams')
  const [hidden, setHidden] = createSignal(document.hidden)
  const [newerPages, setNewerPages] = createSignal<number[]>([])
  const mode = createMemo<StreamMode>(() =>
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
  listen(window, 'focus', () => mode() === 'poll' && setNewerPages([]))
  listen(window, 'pagehide', () => channel.postMessage({ id, streaming: false }))

  createEffect(() => {
    if (mode() === 'stream') setNewerPages([])
    channel.postMessage({ id, streaming: mode() === 'stream' })
  })
  onCleanup(() => channel.close())
  return mode
}
