import { createSignal, onCleanup } from 'solid-js'

/** An action is asynchronous work that a button starts. Leaving the view cancels it. */
export interface AsyncAction<Result> {
  running(): boolean
  result(): Result | undefined
  error(): Error | undefined
  run(work: (signal: AbortSignal) => Promise<Result>): Promise<void>
  cancel(): void
}

export function createAction<Result>(): AsyncAction<Result> {
  const [controller, setController] = createSignal<AbortController>()
  const [outcome, setOutcome] = createSignal<{ result?: Result; error?: Error }>({})
  const cancel = (): void => controller()?.abort()
  onCleanup(cancel)

  return {
    running: () => controller() !== undefined,
    result: () => outcome().result,
    error: () => outcome().error,
    cancel,
    async run(work) {
      if (controller()) return
      const { signal } = setController(new AbortController())
      setOutcome({})
      try {
        setOutcome({ result: await work(signal) })
      } catch (error) {
        if (!signal.aborted) setOutcome({ error: error as Error })
      }
      setController(undefined)
    },
  }
}
