import { createSignal, Show, type JSX } from 'solid-js'
import { Snippet } from './Empty'
import { Modal } from './Modal'

export function CopyButton(props: { label: string; text: string }): JSX.Element {
  const [copiedText, setCopiedText] = createSignal<string>()
  const [failed, setFailed] = createSignal(false)

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(props.text)
      setCopiedText(props.text)
    } catch {
      // The clipboard is unavailable on plain HTTP from another machine, so the text is shown instead.
      setFailed(true)
    }
  }

  return (
    <>
      <button class="button" onClick={copy}>
        {copiedText() === props.text ? 'Copied' : props.label}
      </button>
      <Show when={failed()}>
        <Modal wide title="Copy this text" onClose={() => setFailed(false)}>
          <Snippet code={props.text} />
        </Modal>
      </Show>
    </>
  )
}
