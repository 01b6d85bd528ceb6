import type { Conversation, ModelCall, ModelMessage } from '@kickscope/kit'
import { formatCount, formatMs, plural } from '@kickscope/kit/format'
import { Index, Show, type JSX } from 'solid-js'
import { Facts } from './Facts'

function Message(props: { message: ModelMessage; isAnswer?: boolean }): JSX.Element {
  return (
    <li
      class="rounded-lg px-3 py-2"
      classList={{ 'bg-accent/10': props.isAnswer, 'bg-sunken': !props.isAnswer }}
    >
      <p
        class="text-caption font-medium"
        classList={{ 'text-accent': props.isAnswer, 'text-muted': !props.isAnswer }}
      >
        {props.isAnswer && props.message.role === 'assistant' ? 'answer' : props.message.role}
      </p>
      <p class="whitespace-pre-wrap wrap-anywhere">{props.message.text}</p>
      <Index each={props.message.toolCalls}>
        {(call) => (
          <p class="code mt-1 wrap-anywhere">
            <span class="text-muted">calls </span>
            <span class="font-semibold">{call().name}</span>({call().arguments})
          </p>
        )}
      </Index>
    </li>
  )
}

export function ConversationView(props: { conversation: Conversation }): JSX.Element {
  return (
    <ol aria-label="Conversation" class="flex flex-col gap-1.5">
      <Index each={props.conversation.messages}>
        {(message, index) => (
          <>
            <Message message={message()} />
            <Show when={index === 0 && props.conversation.omitted}>
              {(count) => <li class="px-3 text-caption text-muted">{plural(count(), 'message')} left out</li>}
            </Show>
          </>
        )}
      </Index>
      <Show when={props.conversation.answer}>{(answer) => <Message message={answer()} isAnswer />}</Show>
    </ol>
  )
}

export function ModelFacts(props: { llm: ModelCall }): JSX.Element {
  const count = (tokens: number | undefined): string =>
    tokens === undefined ? 'not given' : formatCount(tokens)
  return (
    <Facts
      facts={{
        Model: props.llm.model,
        'Input tokens': count(props.llm.inputTokens),
        'Output tokens': count(props.llm.outputTokens),
        'First token after':
          props.llm.firstTokenMs === undefined ? undefined : formatMs(props.llm.firstTokenMs),
        'Finish reason': props.llm.finishReason,
      }}
    />
  )
}
