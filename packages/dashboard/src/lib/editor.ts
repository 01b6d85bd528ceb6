import type { SourceLocation } from '@kickscope/kit'
import { createEffect, createMemo, createSignal } from 'solid-js'
import { EDITORS, editorUrl, isEditorPattern, throughExtension, type Folders } from './editor-url'
import type { Location } from './location'
import { recall, remember } from './storage'

/** Where source links lead. */
export interface Editor {
  pattern(): string
  folders(): Folders
  urlOf(source: SourceLocation): string
  choose(pattern: string, folders: Folders): void
}

/** Folders are kept by the app's name, since apps take turns on one port. */
export function createEditor(location: Location, app: () => string | undefined): Editor {
  const [chosen, setChosen] = createSignal(recall('editor:v1') ?? '')
  const [changed, setChanged] = createSignal<Folders>()
  const pattern = (): string => (isEditorPattern(chosen()) ? chosen() : EDITORS['VS Code'])
  const folders = createMemo((): Folders => {
    const kept = new URLSearchParams(recall(`folders:v1:${app()}`) ?? '')
    return changed() ?? { from: kept.get('from') ?? '', to: kept.get('to') ?? '' }
  })

  function choose(next: string, given: Folders): void {
    remember('editor:v1', setChosen(next))
    remember(`folders:v1:${app()}`, String(new URLSearchParams({ ...setChanged(given) })))
  }

  // The extension's link tells how it has mapped the paths. A link can never set a pattern of its own.
  createEffect(() => {
    const [from = '', to = '', remote = ''] = ['appFolder', 'localFolder', 'remoteEditor'].map(location.param)
    if (!app() || !(from || remote)) return
    location.update({ appFolder: '', localFolder: '', remoteEditor: '' })
    choose(throughExtension(remote) ?? chosen(), { from, to })
  })

  return { pattern, folders, choose, urlOf: (source) => editorUrl(pattern(), folders(), source) }
}
