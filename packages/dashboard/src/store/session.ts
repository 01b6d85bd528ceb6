import { createClient, type Client } from '@kickscope/kit'
import { createMemo, createSignal, on } from 'solid-js'
import { storedToken, storeToken, takeLinkToken } from './token'

/** The session owns the client and the token that it sends. */
export interface Session {
  client(): Client
  /** This makes a client for a token without storing the token. */
  clientWith(token: string): Client
  /** This checks a token and stores it, or rejects with a `ClientError`. */
  signIn(token: string): Promise<void>
  /** The store calls this after a handshake. `instance` is set only if the app has several. */
  onAccepted(instance: string | undefined): void
  /** This switches to another instance, if it can be reached. A prefix of its id is enough. */
  switchInstance(instance: string): void
  /** This falls back from the link's token to the cookie's, and returns false if there is none to try. */
  tryNextToken(): boolean
}

export function createSession(baseUrl: string): Session {
  const [candidates, setCandidates] = createSignal(
    [...new Set([takeLinkToken(), storedToken()])].filter(Boolean),
  )
  const [moves, setMoves] = createSignal(0)
  let shown: string | undefined

  const clientWith = (token?: string): Client => createClient({ baseUrl, token, pin: shown ?? true })
  const client = createMemo(on([moves, candidates], () => clientWith(candidates()[0])))

  return {
    client,
    clientWith,
    async signIn(token) {
      await clientWith(token).get('/health')
      storeToken(token, baseUrl)
      setCandidates([token])
    },
    switchInstance(instance) {
      shown = instance
      setMoves(moves() + 1)
    },
    onAccepted(instance) {
      shown = instance
      const [token] = candidates()
      if (token) storeToken(token, baseUrl)
    },
    tryNextToken() {
      if (candidates().length < 2) return false
      setCandidates(candidates().slice(1))
      return true
    },
  }
}
