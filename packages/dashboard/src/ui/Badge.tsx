import type { JSX, ParentProps } from 'solid-js'

export type Tone = 'neutral' | 'accent' | 'good' | 'warn' | 'bad' | 'info'

export const TEXT_TONES: Record<Tone, string> = {
  neutral: 'text-muted',
  accent: 'text-accent',
  good: 'text-good',
  warn: 'text-warn',
  bad: 'text-bad',
  info: 'text-info',
}

/** Bars use brighter colours than text can, which are easier to tell apart in the light theme. */
export const MARK_TONES: Record<Tone, string> = {
  ...TEXT_TONES,
  warn: 'text-warn-mark',
  info: 'text-info-mark',
}

export function Badge(props: ParentProps<{ tone?: Tone; class?: string }>): JSX.Element {
  return (
    <span
      class={`inline-flex max-w-full items-center gap-1 rounded-md bg-current/10 px-1.5 py-0.5 text-caption font-medium ${TEXT_TONES[props.tone ?? 'neutral']} ${props.class ?? ''}`}
    >
      {props.children}
    </span>
  )
}
