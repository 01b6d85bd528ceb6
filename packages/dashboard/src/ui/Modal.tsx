import X from 'lucide-solid/icons/x'
import { createUniqueId, onCleanup, onMount, Show, type JSX, type ParentProps } from 'solid-js'
import { Portal } from 'solid-js/web'

interface ModalProps {
  title: JSX.Element
  /** This is rendered before the title. */
  leading?: JSX.Element
  wide?: boolean
  /** Without this callback the modal cannot be dismissed. */
  onClose?: () => void
}

/** A native dialog is used because it traps the focus. */
export function Modal(props: ParentProps<ModalProps>): JSX.Element {
  const titleId = createUniqueId()
  let dialog!: HTMLDialogElement
  let pressedOutside = false
  let removed = false
  const opener = document.activeElement as HTMLElement | null

  onMount(() => {
    dialog.showModal()
    dialog.querySelector('input')?.focus()
  })
  onCleanup(() => {
    removed = true
    dialog.close()
    // The portal has been removed by now, so the browser no longer restores the focus itself.
    opener?.focus({ preventScroll: true })
  })

  return (
    <Portal>
      <dialog
        ref={dialog}
        aria-labelledby={titleId}
        class="card mx-auto mt-[12vh] max-h-[80vh] w-[calc(100%-2rem)] text-ink shadow-2xl backdrop:bg-[#05060a]/60"
        classList={{ 'max-w-xl': !props.wide, 'max-w-3xl': props.wide }}
        onCancel={(event) => {
          event.preventDefault()
          props.onClose?.()
        }}
        // Browsers close a dialog on a repeated Escape, whatever `cancel` says.
        onClose={() => !removed && (props.onClose ? props.onClose() : dialog.showModal())}
        on:pointerdown={(event) => (pressedOutside = event.target === dialog)}
        on:click={(event) => pressedOutside && event.target === dialog && props.onClose?.()}
      >
        <div class="flex flex-col gap-5 p-5">
          <div class="flex items-start gap-3">
            {props.leading}
            <h2
              id={titleId}
              tabIndex={-1}
              class="min-w-0 flex-1 py-1 text-title font-semibold wrap-anywhere outline-none"
            >
              {props.title}
            </h2>
            <Show when={props.onClose}>
              <button class="button button-icon" aria-label="Close" onClick={() => props.onClose?.()}>
                <X size={16} />
              </button>
            </Show>
          </div>
          {props.children}
        </div>
      </dialog>
    </Portal>
  )
}
