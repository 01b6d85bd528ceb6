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
          <span class="flex items-center gap-1.5">
            <button
              class="-my-1 -ml-1.5 grid size-7 shrink-0 place-items-center rounded-md text-muted hover:text-ink"
              aria-label={`Expand ${props.provider.token}`}
              aria-expanded={open()}
              onClick={toggle}
            >
              <ChevronRight size={14} class="transition-transform" classList={{ 'rotate-90': open() }} />
            </button>
            <span class="flex min-w-0 flex-wrap items-baseline gap-x-2.5">
              <button
                class="code -my-1 rounded-sm py-1 text-left wrap-anywhere hover:text-accent hover:underline"
                onClick={() => showDetails(props.provider.token)}
              >
                {props.provider.token}
              </button>
              <span class="text-caption text-muted max-md:hidden">
                {[props.provider.module, props.provider.library].filter(Boolean).join(' · ')}
              </span>
            </span>
          </span>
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
            </div>
          </td>
        </tr>
      </Show>
    </>
  )
}
