export type Dispose = () => void

/** Combines disposers into one, which runs them in reverse order. */
export function disposeAll(...disposers: Dispose[]): Dispose {
  return () => {
    for (const dispose of disposers.splice(0).reverse()) dispose()
  }
}
