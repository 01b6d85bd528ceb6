import type { ErrorDetails, Excerpt, StackFrame } from '@kickscope/kit'
import { errorTitle, NO_LOCALS } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { Notice } from './Empty'
import { shortLocation, SourceLink } from './SourceLink'

const contains = ({ file, firstLine, lines }: Excerpt, other: Excerpt): boolean =>
  file === other.file && other.line >= firstLine && other.line < firstLine + lines.length

function Lines(props: { excerpt: Excerpt }): JSX.Element {
  const indent = (): number =>
    Math.min(...props.excerpt.lines.map((text) => (text.trim() ? text.search(/\S/) : Infinity)))
  return (
    <div
      role="group"
      aria-label="Source"
      class="my-1 rounded-lg bg-sunken py-1.5 font-mono text-caption leading-5 [font-variant-ligatures:none]"
    >
      <For each={props.excerpt.lines}>
        {(text, index) => {
          const line = props.excerpt.firstLine + index()
          const threw = line === props.excerpt.line
          return (
            <p class="flex gap-3 pr-3" classList={{ 'bg-bad/15': threw }} aria-current={threw}>
              <span class="w-10 shrink-0 text-right select-none" classList={{ 'text-muted': !threw }}>
                {line}
              </span>
              <span class="min-w-0 whitespace-pre-wrap wrap-anywhere">{text.slice(indent())}</span>
            </p>
          )
        }}
      </For>
    </div>
  )
}

function Locals(props: { values: Record<string, string> }): JSX.Element {
  return (
    <dl
      aria-label="Values at the throw"
      class="my-1 grid grid-cols-[auto_minmax(0,1fr)] gap-x-3 rounded-lg border px-3 py-1.5 font-mono text-caption leading-5 [font-variant-ligatures:none]"
    >
      <For each={Object.entries(props.values)}>
        {([name, preview]) => (
          <>
            <dt class="max-w-48 text-accent wrap-anywhere">{name}</dt>
            <dd class="wrap-anywhere">{preview}</dd>
          </>
        )}
      </For>
    </dl>
  )
}

export function Failure(props: { error: ErrorDetails; lead?: string; shown?: Excerpt[] }): JSX.Element {
  // A cause is often created on or beside the line that threw, which is already on screen.
  const newExcerpt = (): Excerpt | undefined => {
    const { excerpt } = props.error
    return excerpt && !props.shown?.some((shown) => contains(shown, excerpt)) ? excerpt : undefined
  }
  const shownSoFar = (): Excerpt[] => [props.shown ?? [], newExcerpt() ?? []].flat()
  const frameWithExcerpt = (): StackFrame | undefined =>
    newExcerpt() && props.error.stack.find(({ library }) => !library)
  const frames = (library: boolean): JSX.Element => (
    <For each={props.error.stack.filter((frame) => frame.library === library)}>
      {({ name, source, locals }) => (
        <>
          <p class="code flex flex-wrap justify-between gap-x-4 wrap-anywhere">
            {name}{' '}
            <span class="py-0.5 text-muted">
              {source && <SourceLink source={source}>{shortLocation(source)}</SourceLink>}
            </span>
          </p>
          <Show when={frameWithExcerpt()?.locals !== locals && locals}>
            {(values) => <Locals values={values()} />}
          </Show>
        </>
      )}
    </For>
  )
  return (
    <>
      <div class="flex flex-col gap-1">
        <Notice tone="bad">
          <b class="font-semibold">
            {props.lead}
            {errorTitle(props.error)}:
          </b>{' '}
          {props.error.message}
        </Notice>
        <Show when={props.error.logged}>
          <p class="text-caption text-muted">
            The app caught and logged this error, and then sent the response itself.
          </p>
        </Show>
        <Show when={newExcerpt()}>
          {(excerpt) => (
            <div class="grid items-start gap-x-3 lg:auto-cols-fr lg:grid-flow-col">
              <Lines excerpt={excerpt()} />
              <Show when={frameWithExcerpt()?.locals}>{(values) => <Locals values={values()} />}</Show>
            </div>
          )}
        </Show>
        <Show when={props.error.noLocals}>
          {(reason) => <p class="text-caption text-muted">{NO_LOCALS[reason()]}</p>}
        </Show>
        {frames(false)}
        <Show when={props.error.stack.some(({ library }) => library)}>
          <details>
            <summary class="py-1 text-caption text-muted">Frames in libraries and Node</summary>
            {frames(true)}
          </details>
        </Show>
      </div>
      <Show when={props.error.cause}>
        {(cause) => <Failure error={cause()} lead="Caused by " shown={shownSoFar()} />}
      </Show>
      <Show when={props.error.errors}>
        <div class="flex flex-col gap-3 border-l-2 pl-3">
          <For each={props.error.errors}>{(inner) => <Failure error={inner} shown={shownSoFar()} />}</For>
        </div>
      </Show>
    </>
  )
}
