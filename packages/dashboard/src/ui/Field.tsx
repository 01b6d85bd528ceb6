import type { JSX } from 'solid-js'
import { Dynamic } from 'solid-js/web'

interface FieldProps {
  label: string
  value: string
  onInput(value: string): void
  placeholder?: string
  required?: boolean
  /** A field with `rows` is a text area. */
  rows?: number
}

export function Field(props: FieldProps): JSX.Element {
  return (
    <label class="flex min-w-0 flex-1 flex-col gap-1">
      <span class="text-caption text-muted wrap-anywhere">{props.label}</span>
      <Dynamic
        component={props.rows ? 'textarea' : 'input'}
        class={`field code ${props.rows ? 'h-auto py-1.5' : ''}`}
        rows={props.rows}
        placeholder={props.placeholder}
        required={props.required}
        autocomplete="off"
        spellcheck={false}
        value={props.value}
        onInput={(event: { currentTarget: { value: string } }) => props.onInput(event.currentTarget.value)}
      />
    </label>
  )
}
