// A browser may block storage. The dashboard then works, but forgets its settings.

export function readSetting(key: string): string | null {
  try {
    return localStorage.getItem(`kickscope:${key}`)
  } catch {
    return null
  }
}

export function writeSetting(key: string, value: string): void {
  try {
    localStorage.setItem(`kickscope:${key}`, value)
  } catch {
    // The setting still applies until the page is reloaded.
  }
}
