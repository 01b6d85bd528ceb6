import { clock } from '../util/timers'

/** A connection runs its queries one after another, so a query waits until the one before it has ended. */
export interface Turn {
  /** Returns how long the query has waited. Call it when its result arrives. */
  waitMs(): number | undefined
  /** Frees the connection for the next query. */
  release(): void
}

interface Place {
  releasedAt: number | undefined
}

export function createConnectionQueue(): (connection: object) => Turn {
  const lastPlaces = new WeakMap<object, Place>()
  return (connection) => {
    const start = clock()
    const last = lastPlaces.get(connection)
    const ahead = last?.releasedAt === undefined ? last : undefined
    const place: Place = { releasedAt: undefined }
    lastPlaces.set(connection, place)
    return {
      waitMs: () => (ahead?.releasedAt === undefined ? undefined : ahead.releasedAt - start),
      release: () => (place.releasedAt ??= clock()),
    }
  }
}
