import type { FirstRows } from '@kickscope/kit'
import { Index, type JSX } from 'solid-js'

export function RowsView(props: { firstRows: FirstRows }): JSX.Element {
  return (
    <div tabIndex={0} class="overflow-x-auto rounded-lg border">
      <table class="code w-full text-left whitespace-nowrap">
        <thead class="bg-sunken text-muted">
          <tr>
            <Index each={props.firstRows.columns}>
              {(name) => <th class="px-3 py-1 font-medium">{name()}</th>}
            </Index>
          </tr>
        </thead>
        <tbody>
          <Index each={props.firstRows.rows}>
            {(row) => (
              <tr class="border-t">
                <Index each={row()}>
                  {(value) => (
                    <td class="px-3 py-1" classList={{ 'text-muted': value() === null }}>
                      {typeof value() === 'string' ? (value() as string) : JSON.stringify(value())}
                    </td>
                  )}
                </Index>
              </tr>
            )}
          </Index>
        </tbody>
      </table>
    </div>
  )
}
