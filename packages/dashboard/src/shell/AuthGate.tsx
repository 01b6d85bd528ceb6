import type { ClientError } from '@kickscope/kit'
import { createSignal, Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { Modal } from '../ui/Modal'
import { tokenFromInput } from '../store/token'

export function AuthGate(): JSX.Element {
  const { session } = useDashboard().store
  const [error, setError] = createSignal('')
  let input!: HTMLInputElement

  async function submit(event: SubmitEvent): Promise<void> {
    event.preventDefault()
    setError('')
    try {
      await session.signIn(tokenFromInput(input.value))
    } catch (failure) {
      // Only the first sentence is shown, because the rest is advice for scripts.
      setError((failure as ClientError).message.replace(/(?<=\.) .*/, ''))
      input.select()
    }
  }

  return (
    <Modal title="This app asks for a token">
      <form class="flex flex-col gap-3" onSubmit={submit}>
        <p class="text-muted">
          It is in the link that the app printed at start-up, or it is the value of{' '}
          <code class="code">secret</code> or <code class="code">KICKSCOPE_TOKEN</code>. This browser keeps it
          for 30 days.
        </p>
        <div class="flex gap-2">
          <input
            ref={input}
            type="password"
            class="field code"
            aria-label="Token"
            aria-invalid={error() !== ''}
            placeholder="Token"
            autocomplete="off"
            required
            pattern=".*\S.*"
          />
          <button class="button button-primary">Unlock</button>
        </div>
        <Show when={error()}>
          <p role="alert" class="text-bad">
            {error()}
          </p>
        </Show>
      </form>
    </Modal>
  )
}
