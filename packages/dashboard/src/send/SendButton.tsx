import { createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { createStore } from 'solid-js/store'
import { useDashboard } from '../context'
import { createAction } from '../store/action'
import { Notice } from '../ui/Empty'
import { Field } from '../ui/Field'
import { Modal } from '../ui/Modal'
import { blanksOf, fill, isBrowserControlled, parseHeaders, type Draft } from './draft'
import { send } from './send'

function SendDialog(props: { draft: Draft; onClose(): void }): JSX.Element {
  const { store, location } = useDashboard()
  const action = createAction<void>()
  const [form, setForm] = createStore({
    method: props.draft.method,
    path: props.draft.path,
    body: props.draft.body,
    headers: props.draft.headers
      .filter(([name]) => !isBrowserControlled(name))
      .map((pair) => pair.join(': '))
      .join('\n'),
  })
  const [values, setValues] = createStore<Record<string, string>>({})
  const draft = (): Draft => ({ ...props.draft, ...form, headers: parseHeaders(form.headers) })
  const blanks = createMemo(() => blanksOf(draft()))
  const bind = (name: keyof typeof form): { value: string; onInput(value: string): void } => ({
    value: form[name],
    onInput: (value) => setForm(name, value),
  })

  function submit(event: SubmitEvent): void {
    event.preventDefault()
    action.run(async (signal) => {
      const filled = fill(draft(), (label) => values[label] ?? '')
      const id = await send(store.session.client(), store.baseUrl, filled, signal)
      props.onClose()
      location.go('requests', { id })
    })
  }

  return (
    <Modal wide title="Send a request" onClose={props.onClose}>
      <form class="-mt-2 flex flex-col gap-3" onSubmit={submit}>
        <Show when={props.draft.note}>
          <Notice>{props.draft.note}</Notice>
        </Show>
        <div class="grid grid-cols-[6rem_1fr] gap-3">
          <Field required label="Method" {...bind('method')} />
          <Field required label="Path and query" {...bind('path')} />
        </div>
        <Field label="Headers" rows={4} placeholder="name: value" {...bind('headers')} />
        <Field label="Body" rows={5} {...bind('body')} />
        <Show when={blanks().length > 0}>
          <fieldset class="grid gap-3 rounded-lg bg-sunken p-3 sm:grid-cols-2" aria-label="Values to fill in">
            <For each={blanks()}>
              {(label) => (
                <Field
                  required
                  label={label}
                  value={values[label] ?? ''}
                  onInput={(value) => setValues(label, value)}
                />
              )}
            </For>
          </fieldset>
        </Show>
        <Show when={action.error()}>
          {(error) => (
            <p role="alert" class="text-bad wrap-anywhere">
              {error().message}
            </p>
          )}
        </Show>
        <div class="flex items-center gap-4">
          <p class="mr-auto text-caption text-muted">
            This browser sends it for real, with the app's cookies and without Kickscope's token.
          </p>
          <button class="button button-primary" disabled={action.running()}>
            {action.running() ? 'Sending…' : 'Send'}
          </button>
        </div>
      </form>
    </Modal>
  )
}

export function SendButton(props: { draft: Draft }): JSX.Element {
  const [open, setOpen] = createSignal(false)
  return (
    <>
      <button class="button" onClick={() => setOpen(true)}>
        Send…
      </button>
      <Show when={open()}>
        <SendDialog draft={props.draft} onClose={() => setOpen(false)} />
      </Show>
    </>
  )
}
