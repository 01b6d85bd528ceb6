// Browsers can refuse storage; the dashboard then only forgets its settings.

export function recall(key: string): string | null {
  try {
    return localStorage.getItem(`kickscope:${key}`)
  } catch {
    return null
  }
}

export function remember(key: string, value: string): void {
  try {
    localStorage.setItem(`kickscope:${key}`, value)
  } catch {
    // See above.
  }
}
