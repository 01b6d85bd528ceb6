import type { Registration } from '@kickscope/kit'
import ChevronRight from 'lucide-solid/icons/chevron-right'
import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { KindBadge, ResolveStats, StatusBadge, TokenChips } from '../../detail/ProviderParts'
import { formatCount } from '@kickscope/kit/format'

export function ProviderRow(props: { provider: Registration }): JSX.Element {
  const { location } = useDashboard()
  const open = (): boolean => location.params('open').includes(props.provider.token)
  const showDetails = (token: string): void => location.update({ detail: token })

  function toggle(): void {
    const { token } = props.provider
    const others = location.params('open').filter((other) => other !== token)
    location.update({ open: open() ? others : [...others, token] })
  }

  return (
    <>
      <tr class="hover:bg-sunken/50" classList={{ 'bg-sunken/50': open() }}>
        <td>
          <button
            class="-my-2 flex w-full items-center gap-2 py-2 text-left"
            aria-expanded={open()}
            onClick={toggle}
          >
            <ChevronRight
              size={14}
              class="shrink-0 text-muted transition-transform"
              classList={{ 'rotate-90': open() }}
            />
            <span class="code wrap-anywhere">{props.provider.token}</span>
            <span class="text-caption text-muted max-md:hidden">{props.provider.module}</span>
          </button>
        </td>
        <td>
          <KindBadge kind={props.provider.kind} />
        </td>
        <td class="max-sm:hidden">{props.provider.scope}</td>
        <td class="max-sm:hidden">
          <StatusBadge provider={props.provider} />
        </td>
        <td class="number max-lg:hidden">{props.provider.dependencies.length}</td>
        <td class="number max-md:hidden">{formatCount(props.provider.resolveCount)}</td>
      </tr>
      <Show when={open()}>
        <tr class="bg-sunken/50">
          <td colSpan={6} class="border-t-0!">
            <div class="flex flex-col items-start gap-4 pb-2 pl-5.5">
              <TokenChips label="Dependencies" tokens={props.provider.dependencies} onOpen={showDetails} />
              <ResolveStats provider={props.provider} />
              <button class="button" onClick={() => showDetails(props.provider.token)}>
                View full details
              </button>
            </div>
          </td>
        </tr>
      </Show>
    </>
  )
}
