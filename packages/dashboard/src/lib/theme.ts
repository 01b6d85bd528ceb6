import { createRenderEffect, createSignal } from 'solid-js'
import { listen } from './listen'
import { readSetting, writeSetting } from './storage'

export interface Theme {
  current(): 'light' | 'dark'
  toggle(): void
}

/** The system's theme applies until the user picks one. */
export function createTheme(): Theme {
  const media = matchMedia('(prefers-color-scheme: dark)')
  const [systemDark, setSystemDark] = createSignal(media.matches)
  const [chosen, setChosen] = createSignal(readSetting('theme'))
  listen(media, 'change', () => setSystemDark(media.matches))

  const current: Theme['current'] = () => ((chosen() ? chosen() === 'dark' : systemDark()) ? 'dark' : 'light')
  createRenderEffect(() => (document.documentElement.dataset.theme = current()))

  return { current, toggle: () => writeSetting('theme', setChosen(current() === 'dark' ? 'light' : 'dark')) }
}

/** A canvas or an exported file cannot use CSS variables, so it needs the token's value in the current theme. */
export function resolveColor(token: string): string {
  const probe = document.body.appendChild(document.createElement('i'))
  probe.style.color = `var(--color-${token})`
  const { color } = getComputedStyle(probe)
  probe.remove()
  return color
}
