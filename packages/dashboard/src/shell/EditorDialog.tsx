import { createSignal, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { EDITORS, isEditorPattern } from '../lib/editor-url'
import { Field } from '../ui/Field'
import { Modal } from '../ui/Modal'

export default function EditorDialog(props: { onClose(): void }): JSX.Element {
  const { editor } = useDashboard()
  const [pattern, setPattern] = createSignal(editor.pattern())
  const [custom, setCustom] = createSignal(!Object.values(EDITORS).includes(pattern()))
  const [from, setFrom] = createSignal(editor.folders().from)
  const [to, setTo] = createSignal(editor.folders().to)
  const [problem, setProblem] = createSignal('')

  function save(event: SubmitEvent): void {
    event.preventDefault()
    const folders = { from: from().trim(), to: to().trim() }
    if (!isEditorPattern(pattern().trim())) {
      setProblem(
        "A pattern starts with your editor's scheme and contains {file}, as in zed://file{file}:{line}.",
      )
    } else if (!folders.from !== !folders.to) {
      setProblem('Give both folders, or neither.')
    } else {
      editor.choose(pattern().trim(), folders)
      props.onClose()
    }
  }

  return (
    <Modal title="Source links" onClose={props.onClose}>
      <form class="flex flex-col gap-4" onSubmit={save}>
        <fieldset class="flex flex-wrap gap-x-5 gap-y-2">
          <legend class="mb-1.5 text-caption text-muted">Open files in</legend>
          <For each={[...Object.entries(EDITORS), ['URL pattern', '']]}>
            {([name, value]) => (
              <label class="flex items-center gap-1.5">
                <input
                  type="radio"
                  name="editor"
                  class="size-4 accent-accent"
                  checked={custom() ? !value : value === pattern()}
                  onChange={() => {
                    setCustom(!value)
                    if (value) setPattern(value)
                  }}
                />
                {name}
              </label>
            )}
          </For>
        </fieldset>
        <Show when={custom()}>
          <Field label="Pattern, with {file}, {line} and {column}" value={pattern()} onInput={setPattern} />
        </Show>
        <p class="text-muted">
          For an app in a container, say where its files are. The extension's Open Dashboard fills this in.
        </p>
        <div class="grid gap-3 sm:grid-cols-2">
          <Field label="The app's folder" placeholder="/app" value={from()} onInput={setFrom} />
          <Field label="On this machine" placeholder="/home/me/shop" value={to()} onInput={setTo} />
        </div>
        <Show when={problem()}>
          <p role="alert" class="text-bad">
            {problem()}
          </p>
        </Show>
        <button class="button button-primary self-end">Save</button>
      </form>
    </Modal>
  )
}
