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
  accepted(): void
  /** Moves on to the cookie's token if the link's was in use; says whether there was one to try. */
  refused(): boolean
}

export function createSession(baseUrl: string): Session {
  const [candidates, setCandidates] = createSignal(
    [...new Set([takeLinkToken(), storedToken()])].filter(Boolean),
  )
  const client = createMemo(() => createClient({ baseUrl, token: candidates()[0] }))

  const clientWith = (token: string): Client => createClient({ baseUrl, token })

  return {
    client,
    clientWith,
    async signIn(token) {
      await clientWith(token).get('/health')
      storeToken(token, baseUrl)
      setCandidates([token])
    },
    accepted() {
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
