import type { Mail } from '@kickscope/kit'
import { createEffect, createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { Snippet } from '../../../ui/Empty'
import { Facts } from './Facts'
import { EMPTY_PREVIEW, showMail } from './mail-preview'

function Preview(props: { html: string }): JSX.Element {
  const [frame, setFrame] = createSignal<HTMLIFrameElement>()
  const html = createMemo(() => props.html)
  createEffect(() => frame() && showMail(frame()!, html()))
  return (
    <iframe
      title="Preview of the mail"
      // Without `allow-scripts`, the same origin only lets the dashboard fill the frame.
      sandbox="allow-same-origin"
      srcdoc={EMPTY_PREVIEW}
      class="h-56 w-full rounded-lg border bg-[#fff] scheme-light"
      onLoad={(event) => setFrame(event.currentTarget)}
    />
  )
}

export function MailView(props: { mail: Mail }): JSX.Element {
  const [chosen, setChosen] = createSignal('')
  const views = (): string[] => [
    ...(props.mail.html ? ['Preview', 'HTML'] : []),
    ...(props.mail.text ? ['Text'] : []),
  ]
  const view = (): string | undefined => (views().includes(chosen()) ? chosen() : views()[0])
  return (
    <div class="flex flex-col gap-2">
      <div class="flex flex-wrap items-center gap-1.5">
        <For each={views().length > 1 ? views() : []}>
          {(name) => (
            <button
              class="button h-7 text-caption aria-pressed:border-accent aria-pressed:text-accent"
              aria-pressed={view() === name}
              onClick={() => setChosen(name)}
            >
              {name}
            </button>
          )}
        </For>
        <span class="ml-auto text-caption text-muted">
          {props.mail.truncated && 'The message is cut. '}
          {view() === 'Preview' && 'Images and links are off.'}
          {!view() && 'No text was captured.'}
        </span>
      </div>
      <Show when={view() === 'Preview'}>
        <Preview html={props.mail.html ?? ''} />
      </Show>
      <Show when={view() === 'HTML' ? props.mail.html : view() === 'Text' && props.mail.text}>
        {(text) => <Snippet code={text()} />}
      </Show>
    </div>
  )
}

export function MailFacts(props: { mail: Mail }): JSX.Element {
  return (
    <Facts
      facts={{
        Subject: props.mail.subject,
        From: props.mail.from,
        To: props.mail.to,
        Cc: props.mail.cc,
        Bcc: props.mail.bcc,
        Attachments: props.mail.attachments?.join(', '),
      }}
    />
  )
}
