/**
 * Wraps code of ours that runs inside the app's calls and leans on a library's insides. The first throw
 * is reported instead of passed on, and from then on all that it has wrapped does nothing.
 */
export type DisableOnError = <This, Args extends unknown[], Result>(
  run: (this: This, ...args: Args) => Result,
) => (this: This, ...args: Args) => Result | undefined

export function createDisableOnError(onBlown: (error: unknown) => void): DisableOnError {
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
export const disableSilentlyOnError = (): DisableOnError => createDisableOnError(() => {})
