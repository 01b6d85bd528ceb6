/**
 * Wraps code of ours that runs inside the app's calls and leans on a library's insides. The first throw
 * is reported instead of passed on, and from then on all that this fuse has wrapped does nothing.
 */
export type Fuse = <This, Args extends unknown[], Result>(
  run: (this: This, ...args: Args) => Result,
) => (this: This, ...args: Args) => Result | undefined

export function createFuse(onBlown: (error: unknown) => void): Fuse {
  let blown = false
  return (run) =>
    function (...args) {
      if (blown) return undefined
      try {
        return run.apply(this, args)
      } catch (error) {
        blown = true
        onBlown(error)
        return undefined
      }
    }
}

/** For where there is nobody to report to. */
export const silentFuse = (): Fuse => createFuse(() => {})
