const BATCH_SIZE = 128

export interface BatchQueue<T> {
  add(item: T): void
  /** Handles the queued items now. Call it before reading anything that `handle` writes. */
  flush(): void
}

/** Handles items in batches. That is faster than once per request, when the CPU's caches are always cold. */
export function createBatchQueue<T>(handle: (batch: T[]) => void, onFirst: () => void): BatchQueue<T> {
  let items: T[] = []

  function flush(): void {
    if (items.length === 0) return
    const batch = items
    items = []
    handle(batch)
  }

  return {
    add(item) {
      const count = items.push(item)
      if (count === 1) onFirst()
      else if (count >= BATCH_SIZE) flush()
    },
    flush,
  }
}
