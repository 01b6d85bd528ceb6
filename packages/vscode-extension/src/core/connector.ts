import { createClient, type ClientError } from '@kickscope/kit'
import type { AppRecord } from '@kickscope/kit/local'
import type { Address } from '@kickscope/kit/address'
import { belongsTo, findApps } from '@kickscope/kit/disk/apps'
import { openSession, type AppState, type Session } from './session'
import type { Storage } from './storage'

/** The editor provides these. */
export interface EditorServices extends Storage {
  folders(): string[]
  isTrusted(): boolean
  offerChoice(apps: AppRecord[]): void
  onChange(): void
}

/** Decides which app the extension is connected to. */
export interface Connector {
  state(): AppState | undefined
  /** Returns the dashboard's address, with the token if there is one. */
  link(): string | undefined
  /**
   * Searches for the workspace's app if none is connected or the connected one has stopped. Call it every few
   * seconds.
   */
  scan(): Promise<void>
  connectToApp(record: AppRecord): void
  connectToAddress(address: Address): Promise<void>
  setToken(token: string): Promise<void>
  /** Forgets the token that was given for the app's address. Returns whether there was one. */
  clearToken(): Promise<boolean>
  refresh(): void
  /** Disconnects, forgets the address and stops searching for apps. */
  disconnect(): void
  dispose(): void
}

interface Target {
  url: string
  token: string | undefined
  /** This is set for an app that was discovered, and not for an address that was typed. */
  project?: string
}

const normalizeHost = (url: string): string => url.replace('//127.0.0.1:', '//localhost:')

export function createConnector(editor: EditorServices): Connector {
  const { tokens, lastAddress, onChange } = editor
  let current: { target: Target; session: Session } | undefined
  let paused = false
  let offered = ''

  function open(target: Target): void {
    current?.session.close()
    paused = false
    const session = openSession(target.url, target.token, () => {
      // Retries would send the token to whatever takes the port next, so `scan` verifies the app again.
      if (target.project && session.state.connection === 'disconnected') session.close()
      onChange()
    })
    current = { target, session }
    onChange()
  }

  function connectToApp({ url, token, project }: AppRecord): void {
    lastAddress.set(undefined)
    open({ url, token, project })
  }

  async function scan(): Promise<void> {
    const before = current
    const project = before?.target.project
    const isStopped = project !== undefined && before?.session.state.connection === 'disconnected'
    if (before ? !isStopped : paused || !editor.isTrusted()) return

    const address = before ? undefined : lastAddress.get()
    const token = address && (await tokens.get(address))
    const inWorkspace = async (record: AppRecord): Promise<boolean> =>
      editor.isTrusted() && belongsTo(editor.folders(), record)
    const found = address
      ? []
      : await findApps((record) => record.project === project || (!project && inWorkspace(record)))
    if (current !== before || paused) return
    if (address) return open({ url: address, token })

    const only =
      found.find(({ url }) => url === before?.target.url) ?? (found.length === 1 ? found[0] : undefined)
    if (only) return connectToApp(only)
    const choice = found
      .map(({ url }) => url)
      .sort()
      .join()
    if (found.length > 1 && choice !== offered) editor.offerChoice(found)
    offered = choice
  }

  async function pickBaseUrl({ candidates }: Address): Promise<string> {
    for (const baseUrl of candidates.slice(0, -1)) {
      const failure = await createClient({ baseUrl })
        .handshake()
        .then(
          () => undefined,
          (error: ClientError) => error,
        )
      if (failure?.kind !== 'not-kickscope') return baseUrl
    }
    return candidates.at(-1) ?? candidates[0]
  }

  return {
    state: () => current?.session.state,
    link: () =>
      current &&
      `${current.target.url}${current.target.token ? `?token=${encodeURIComponent(current.target.token)}` : ''}`,
    scan,
    connectToApp,

    async connectToAddress(address) {
      const typed = address.candidates.map(normalizeHost)
      const [local] = address.token ? [] : await findApps(({ url }) => typed.includes(normalizeHost(url)))
      if (local) return connectToApp(local)
      const url = await pickBaseUrl(address)
      if (address.token) await tokens.store(url, address.token)
      lastAddress.set(url)
      open({ url, token: await tokens.get(url) })
    },

    async setToken(token) {
      if (!current) return
      const { url } = current.target
      await tokens.store(url, token)
      lastAddress.set(url)
      open({ url, token })
    },

    async clearToken() {
      const before = current
      if (!before || !(await tokens.get(before.target.url))) return false
      await tokens.delete(before.target.url)
      // A discovered app goes on using the token in its record.
      if (current === before && !before.target.project) open({ url: before.target.url, token: undefined })
      return true
    },
    refresh() {
      if (current?.target.project && current.session.state.connection === 'disconnected') scan()
      else if (current) open(current.target)
    },

    disconnect() {
      current?.session.close()
      current = undefined
      paused = true
      lastAddress.set(undefined)
      onChange()
    },

    dispose() {
      paused = true
      current?.session.close()
    },
  }
}
