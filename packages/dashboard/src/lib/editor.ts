import type { SourceLocation } from '@kickscope/kit'
import { createEffect, createMemo, createSignal } from 'solid-js'
import { EDITORS, editorUrl, isEditorPattern, throughExtension, type Folders } from './editor-url'
import type { Location } from './location'
import { readSetting, writeSetting } from './storage'

/** This holds the user's choice of editor, and builds source links for it. */
export interface Editor {
  pattern(): string
  folders(): Folders
  urlOf(source: SourceLocation): string
  choose(pattern: string, folders: Folders): void
}

/** Folders are stored under the app's name, because different apps may use the same port. */
export function createEditor(location: Location, app: () => string | undefined): Editor {
  const [chosen, setChosen] = createSignal(readSetting('editor:v1') ?? '')
  const [changed, setChanged] = createSignal<Folders>()
  const pattern = (): string => (isEditorPattern(chosen()) ? chosen() : EDITORS['VS Code'])
  const folders = createMemo((): Folders => {
    const stored = new URLSearchParams(readSetting(`folders:v1:${app()}`) ?? '')
    return changed() ?? { from: stored.get('from') ?? '', to: stored.get('to') ?? '' }
  })

  function choose(next: string, given: Folders): void {
    writeSetting('editor:v1', setChosen(next))
    writeSetting(`folders:v1:${app()}`, String(new URLSearchParams({ ...setChanged(given) })))
  }

  // The extension's link carries its path mapping. A link can never set a URL pattern of its own.
  createEffect(() => {
    const [from = '', to = '', remote = ''] = ['appFolder', 'localFolder', 'remoteEditor'].map(location.param)
    if (!app() || !(from || remote)) return
    location.update({ appFolder: '', localFolder: '', remoteEditor: '' })
    choose(throughExtension(remote) ?? chosen(), { from, to })
  })

  return { pattern, folders, choose, urlOf: (source) => editorUrl(pattern(), folders(), source) }
}
