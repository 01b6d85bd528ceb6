import { types } from 'node:util'

/** Reports what a handler throws or rejects with, and passes its outcome on unchanged. */
export function watchFailure<T>(run: () => T, onError: (error: unknown) => void): T {
  const fail = (error: unknown): never => {
    onError(error)
    throw error
  }
  try {
    const result = run()
    return types.isPromise(result) ? (result.catch(fail) as T) : result
  } catch (error) {
    return fail(error)
  }
}
