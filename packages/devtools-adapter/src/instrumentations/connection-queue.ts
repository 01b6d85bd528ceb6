import { clock } from '../util/timers'

/** A connection runs its queries one after another, so a query waits until the one before it has ended. */
export class Turn {
  private readonly start = clock()
  private releasedAt: number | undefined = undefined
  private ahead: Turn | undefined

  constructor(previous: Turn | undefined) {
    this.ahead = previous?.releasedAt === undefined ? previous : undefined
  }

  /** Returns how long the query has waited. Call it when its result arrives, and before `release`. */
  waitMs(): number | undefined {
    const freedAt = this.ahead?.releasedAt
    return freedAt === undefined ? undefined : freedAt - this.start
  }

  /** Frees the connection for the next query. */
  release(): void {
    this.releasedAt ??= clock()
    this.ahead = undefined
  }
}

export function createConnectionQueue(): (connection: object) => Turn {
  const lastTurns = new WeakMap<object, Turn>()
  return (connection) => {
    const turn = new Turn(lastTurns.get(connection))
    lastTurns.set(connection, turn)
    return turn
  }
}
