/**
 * Wraps Kickscope code that runs inside the app's calls and depends on a library's internals. The first error
 * is reported instead of thrown, and from then on every function that it has wrapped does nothing.
 */
export type DisableOnError = <This, Args extends unknown[], Result>(
  run: (this: This, ...args: Args) => Result,
) => (this: This, ...args: Args) => Result | undefined

export function createDisableOnError(onError: (error: unknown) => void): DisableOnError {
  let disabled = false
  return (run) =>
    function (...args) {
      if (disabled) return undefined
      try {
        return run.apply(this, args)
      } catch (error) {
        disabled = true
        onError(error)
        return undefined
      }
    }
}

/** Use this where there is no logger to report the error to. */
export const disableSilentlyOnError = (): DisableOnError => createDisableOnError(() => {})
