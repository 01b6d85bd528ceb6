import { createSignal, onCleanup } from 'solid-js'

/** An action is asynchronous work that a button starts. It runs once at a time. */
export interface AsyncAction<Result> {
  running(): boolean
  result(): Result | undefined
  error(): Error | undefined
  run(work: (signal: AbortSignal) => Promise<Result>): Promise<void>
  /** This stops the work and forgets its outcome. */
  cancel(): void
}

/** The action is cancelled with its owner. One that must outlive its view comes from `store.action`. */
export function createAction<Result>(): AsyncAction<Result> {
  const [state, setState] = createSignal<{ controller?: AbortController; result?: Result; error?: Error }>({})

  function cancel(): void {
    state().controller?.abort()
    setState({})
  }
  onCleanup(() => state().controller?.abort())

  return {
    running: () => state().controller !== undefined,
    result: () => state().result,
    error: () => state().error,
    cancel,
    async run(work) {
      if (state().controller) return
      const controller = new AbortController()
      setState({ controller })
      const outcome = await work(controller.signal).then(
        (result) => ({ result }),
        (error: Error) => ({ error }),
      )
      if (!controller.signal.aborted) setState(outcome)
    },
  }
}
