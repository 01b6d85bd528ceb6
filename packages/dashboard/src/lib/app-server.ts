import { readSetting, writeSetting } from './storage'

const RETRY_MS = 400
const MIN_RELOAD_INTERVAL_MS = 10_000

/** This script is served from <base>/assets/, whatever prefix a proxy has put in front. */
export const BASE_URL = import.meta.url.replace(/\/assets\/[^/]*$/, '')

/** This resolves once the app serves the dashboard's files, which needs no token. */
export async function whenAppServes(): Promise<void> {
  for (;;) {
    const response = await fetch(`${BASE_URL}/`, { method: 'HEAD' }).catch(() => undefined)
    if (response && response.status < 500) return
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS))
  }
}

/**
 * A browser remembers a failed import until the page is reloaded, so nothing is imported while the app is down.
 * If an import fails anyway, as after an upgrade, the page reloads itself. The URL restores the view.
 */
export async function importFromApp<Module>(load: () => Promise<Module>): Promise<Module> {
  await whenAppServes()
  try {
    return await load()
  } catch (error) {
    await whenAppServes()
    if (Date.now() - Number(readSetting('reloaded-at')) > MIN_RELOAD_INTERVAL_MS) {
      writeSetting('reloaded-at', String(Date.now()))
      window.location.reload()
    }
    throw error
  }
}
