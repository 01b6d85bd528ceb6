import { createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { createStore } from 'solid-js/store'
import { useDashboard } from '../context'
import { createAction } from '../store/action'
import { Notice } from '../ui/Empty'
import { Field } from '../ui/Field'
import { Modal } from '../ui/Modal'
import { blanksOf, fill, isBrowserControlled, isWildcard, parseHeaders, type Draft } from './draft'
import { send } from './send'

/** The form's state lives here, outside the modal, so that closing the modal does not lose what was typed. */
function SendDialog(props: { draft: Draft; open: boolean; onClose(): void }): JSX.Element {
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
  const filled = (): Draft => fill(draft(), (label) => values[label] ?? '')
  const blanks = createMemo(() => blanksOf(draft()))
  const bind = (name: keyof typeof form): { value: string; onInput(value: string): void } => ({
    value: form[name],
    onInput: (value) => setForm(name, value),
  })

  function close(): void {
    action.cancel()
    props.onClose()
  }

  function submit(event: SubmitEvent): void {
    event.preventDefault()
    action.run(async (signal) => {
      const id = await send(store.session.client(), store.baseUrl, filled(), signal)
      if (signal.aborted) return
      props.onClose()
      // The page opens only after this action has settled, because leaving would cancel a request that still runs.
      setTimeout(() => location.go('requests', { id }))
    })
  }

  return (
    <Show when={props.open}>
      <Modal wide title="Send a request" onClose={close}>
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
            <fieldset
              class="grid gap-3 rounded-lg bg-sunken p-3 sm:grid-cols-2"
              aria-label="Values to fill in"
            >
              <For each={blanks()}>
                {(label) => (
                  <Field
                    required={!isWildcard(label)}
                    label={label}
                    value={values[label] ?? ''}
                    onInput={(value) => setValues(label, value)}
                  />
                )}
              </For>
            </fieldset>
          </Show>
          <Show when={filled().path !== form.path}>
            <p class="text-caption text-muted wrap-anywhere">
              The path will be <span class="font-mono text-ink">{filled().path}</span>
            </p>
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
    </Show>
  )
}

export function SendButton(props: { draft: Draft }): JSX.Element {
  // The value is `undefined` until the first click, when the form is filled from the draft.
  const [open, setOpen] = createSignal<boolean>()
  return (
    <>
      <button class="button" onClick={() => setOpen(true)}>
        Send…
      </button>
      <Show when={open() !== undefined}>
        <SendDialog draft={props.draft} open={open() === true} onClose={() => setOpen(false)} />
      </Show>
    </>
  )
}
