/** Stores what the user has entered. The keys are a stored format, and must not change. */
export interface Storage {
  /** Tokens are keyed by base URL. */
  tokens: {
    get(url: string): PromiseLike<string | undefined>
    store(url: string, token: string): PromiseLike<void>
    delete(url: string): PromiseLike<void>
  }
  /** This is the address that the user last entered in this workspace. */
  lastAddress: { get(): string | undefined; set(url: string | undefined): unknown }
}

export function openStorage(
  secrets: Storage['tokens'],
  workspaceState: { get<T>(key: string): T | undefined; update(key: string, value: unknown): unknown },
): Storage {
  return {
    tokens: {
      get: (url) => secrets.get(`token:${url}`),
      store: (url, token) => secrets.store(`token:${url}`, token),
      delete: (url) => secrets.delete(`token:${url}`),
    },
    lastAddress: {
      get: () => workspaceState.get<string>('address'),
      set: (url) => workspaceState.update('address', url),
    },
  }
}
