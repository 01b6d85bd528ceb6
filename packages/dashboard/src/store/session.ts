import { createClient, type Client } from '@kickscope/kit'
import { createMemo, createSignal } from 'solid-js'
import { storedToken, storeToken, takeLinkToken } from './token'

/** The client, and the token that it sends. */
export interface Session {
  client(): Client
  /** A client with a token that has not been kept. */
  clientWith(token: string): Client
  /** Checks a token and keeps it. Rejects with a `ClientError`. */
  signIn(token: string): Promise<void>
  /** After a handshake, with the id of the instance that answered if there are several. */
  accepted(instance: string | undefined): void
  /** Moves to another instance, if it can be reached. Takes its id, or the start of that. */
  show(instance: string): void
  /** Moves on to the cookie's token if the link's was in use; says whether there was one to try. */
  refused(): boolean
}

export function createSession(baseUrl: string): Session {
  const [candidates, setCandidates] = createSignal(
    [...new Set([takeLinkToken(), storedToken()])].filter(Boolean),
  )
  const [moves, setMoves] = createSignal(0)
  let shown: string | undefined

  const clientWith = (token?: string): Client => createClient({ baseUrl, token, pin: shown ?? true })
  const client = createMemo(() => (moves(), clientWith(candidates()[0])))

  return {
    client,
    clientWith,
    async signIn(token) {
      await clientWith(token).get('/health')
      storeToken(token, baseUrl)
      setCandidates([token])
    },
    show(instance) {
      shown = instance
      setMoves(moves() + 1)
    },
    accepted(instance) {
      shown = instance
      const [token] = candidates()
      if (token) storeToken(token, baseUrl)
    },
    refused() {
      if (candidates().length < 2) return false
      setCandidates(candidates().slice(1))
      return true
    },
  }
}
