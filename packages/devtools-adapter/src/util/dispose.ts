export type Dispose = () => void

/** One function that undoes them all, last first. */
export function disposeAll(...disposers: Dispose[]): Dispose {
  return () => {
    for (const dispose of disposers.splice(0).reverse()) dispose()
  }
}
