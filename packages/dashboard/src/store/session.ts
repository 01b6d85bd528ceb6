import { createClient, type Client, type ClientError } from '@kickscope/kit'
import { createMemo, createSignal, on } from 'solid-js'
import { storedTokens, storeToken, takeLinkToken } from './token'

/** The session owns the clients and the token that they send. */
export interface Session {
  /** This client is pinned to the process that is shown, so no other process can answer in its place. */
  client(): Client
  /** This is like `client`, with a token that is not stored. */
  clientWith(token: string): Client
  /** The connection uses this client to find out who answers. A new one makes the store reconnect. */
  connectionClient(): Client
  /** This checks a token and stores it, or rejects with a `ClientError`. */
  signIn(token: string): Promise<void>
  /** This reconnects. Where several instances share the address, it prefers the one whose id starts so. */
  reconnect(instance?: string): void
  /** The store calls this after a handshake. `instance` is set only if the app has several. */
  onAccepted(instance: string | undefined): void
  /** This falls back from the link's token to a cookie's, and returns false if there is none to try. */
  tryNextToken(): boolean
}

export function createSession(baseUrl: string, shownInstance: () => string | undefined): Session {
  const [tokens, setTokens] = createSignal([...new Set([takeLinkToken(), ...storedTokens()])].filter(Boolean))
  const [reconnects, setReconnects] = createSignal(0)
  let preferred: string | undefined

  const clientWith = (token?: string): Client => createClient({ baseUrl, token, pin: shownInstance() })

  return {
    client: createMemo(() => clientWith(tokens()[0])),
    clientWith,
    connectionClient: createMemo(
      on([reconnects, tokens], () => createClient({ baseUrl, token: tokens()[0], pin: preferred ?? true })),
    ),
    async signIn(token) {
      await createClient({ baseUrl, token })
        .get('/health')
        .catch((error: ClientError) => {
          // The token is right if only the app's own check refuses. The connection then reports that refusal.
          if (error.kind !== 'unauthorized' || error.needsToken) throw error
        })
      storeToken(token, baseUrl)
      setTokens([token])
    },
    reconnect(instance = preferred) {
      preferred = instance
      setReconnects(reconnects() + 1)
    },
    onAccepted(instance) {
      preferred = instance
      const [token] = tokens()
      if (token) storeToken(token, baseUrl)
    },
    tryNextToken() {
      if (tokens().length < 2) return false
      setTokens(tokens().slice(1))
      return true
    },
  }
}
