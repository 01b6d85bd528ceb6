import type { IncomingMessage, ServerResponse } from 'node:http'
import { HttpError, writeHead } from './respond'
import type { Dispose } from '../util/dispose'
import { clock } from '../util/timers'

export const MAX_VIEWERS = 128
/**
 * Large frames may come in a burst, so the backlog limit also allows this many of a viewer's largest frame.
 */
const LARGE_FRAMES = 4
/** A viewer is dropped when its backlog exceeds this size, or when it reads nothing for `MAX_STALL_MS`. */
const MAX_BACKLOG_BYTES = 256 * 1024
const MAX_STALL_MS = 5000

export interface Feed<Frame> {
  /** Returns the frames that a new viewer gets first. */
  initial(): Frame[]
  stop: Dispose
}

/** A channel is one server-sent event stream, shared by all its viewers. */
export interface Channel {
  open(req: IncomingMessage, res: ServerResponse): void
  closeAll(): void
}

interface Viewer {
  res: ServerResponse
  largestFrame: number
  stalledSince: number | undefined
}

const encode = (frames: object[]): Buffer =>
  Buffer.from(frames.map((frame) => `data: ${JSON.stringify(frame)}\n\n`).join(''))

/** The feed runs only while there are viewers, and each frame is serialised once for all of them. */
export function createChannel<Frame extends object>(
  startFeed: (emit: (frame: Frame) => void) => Feed<Frame>,
): Channel {
  const viewers = new Set<Viewer>()
  let feed: Feed<Frame> | undefined

  function remove(viewer: Viewer): void {
    if (!viewers.delete(viewer) || viewers.size > 0) return
    feed?.stop()
    feed = undefined
  }

  function drop(viewer: Viewer): void {
    remove(viewer)
    viewer.res.destroy()
  }

  function write(viewer: Viewer, bytes: Buffer): void {
    const { res, stalledSince } = viewer
    viewer.largestFrame = Math.max(viewer.largestFrame, bytes.length)
    const maxBacklog = MAX_BACKLOG_BYTES + LARGE_FRAMES * viewer.largestFrame
    const stalled = stalledSince !== undefined && clock() - stalledSince > MAX_STALL_MS
    if (stalled || res.writableLength > maxBacklog) drop(viewer)
    else if (!res.write(bytes)) viewer.stalledSince ??= clock()
  }

  function emit(frame: Frame): void {
    const bytes = encode([frame])
    for (const viewer of viewers) write(viewer, bytes)
  }

  return {
    open(req, res) {
      if (viewers.size >= MAX_VIEWERS) {
        throw new HttpError(
          503,
          `This stream already has ${MAX_VIEWERS} viewers. Close one, or poll instead.`,
        )
      }
      // The client may have disconnected during the access check, and then no `close` event would follow.
      if (res.destroyed || req.socket.destroyed) return
      writeHead(res, 200, {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store, no-transform',
        'x-accel-buffering': 'no',
      })
      if (req.method === 'HEAD') {
        res.end()
        return
      }

      const viewer: Viewer = { res, largestFrame: 0, stalledSince: undefined }
      viewers.add(viewer)
      res.on('close', () => remove(viewer))
      res.on('error', () => drop(viewer))
      res.on('drain', () => (viewer.stalledSince = undefined))
      feed ??= startFeed(emit)
      const first = encode(feed.initial())
      write(viewer, first.length > 0 ? first : Buffer.from(':\n\n'))
    },

    closeAll: () => viewers.forEach(drop),
  }
}
