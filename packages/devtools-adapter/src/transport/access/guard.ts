import { createHash, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { TOKEN_HEADER } from '@kickscope/kit/protocol'
import type { Log } from '../../util/log'
import type { Settings } from '../../contracts/settings'
import { attempt } from '../../util/async'
import { whyForeignPage, whyNotLocal } from './locality'
import { tokenIn } from '@kickscope/kit/local'

type AccessDecision =
  | { granted: true }
  /** `wrongToken` means that a token was required and the one that was sent did not match. */
  | { granted: false; wrongToken: boolean; tokenHelps: boolean; message: string }

export type Guard = (
  req: IncomingMessage,
  query: URLSearchParams,
  needsToken?: boolean,
) => Promise<AccessDecision>

interface GuardOptions {
  settings: Pick<Settings, 'requireToken' | 'allowedHosts' | 'authorize'>
  /** Returns the access token, or `false` when tokens are off. */
  token: () => string | false
  log: Log
}

const AUTHORIZE_TIMEOUT_MS = 3000
const HOW_TO_SEND = `Open the link that the app printed at start-up, or send the token in the ${TOKEN_HEADER} header.`
const GRANTED: AccessDecision = { granted: true }

const deny = (message: string, wrongToken = false): AccessDecision => ({
  granted: false,
  wrongToken,
  tokenHelps: true,
  message,
})

/** No token can lift this refusal, so a client should not ask the user for one. */
const forbid = (message: string): AccessDecision => ({
  granted: false,
  wrongToken: false,
  tokenHelps: false,
  message,
})

/** Digests all have the same length, so comparing them leaks neither the token's content nor its length. */
const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/**
 * Returns every token that the request carries. All are tried, as `Authorization` may hold the app's own
 * credentials.
 */
function offeredTokens({ headers }: IncomingMessage, query: URLSearchParams): string[] {
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1]
  return [headers[TOKEN_HEADER], bearer, tokenIn(query)].filter(
    (token): token is string => typeof token === 'string' && token !== '',
  )
}

export function createGuard({ settings, token, log }: GuardOptions): Guard {
  function checkAccess(req: IncomingMessage, query: URLSearchParams, needsToken: boolean): AccessDecision {
    const expected = token()
    if (expected === false) {
      if (needsToken)
        return forbid('This endpoint always needs a token, and `secret: false` has turned tokens off.')
      const reason = whyForeignPage(req, settings.allowedHosts, true)
      return reason ? forbid(`This request is refused because ${reason}.`) : GRANTED
    }
    const reason = needsToken
      ? 'this endpoint always does'
      : settings.requireToken
        ? 'the app requires it of everyone'
        : whyNotLocal(req, settings.allowedHosts)
    if (!reason) return GRANTED

    const offered = offeredTokens(req, query)
    if (offered.some((candidate) => timingSafeEqual(digest(candidate), digest(expected)))) return GRANTED
    return offered.length > 0
      ? deny(`That token is wrong. ${HOW_TO_SEND}`, true)
      : deny(`This request needs the token, because ${reason}. ${HOW_TO_SEND}`)
  }

  return async (req, query, needsToken = false) => {
    const decision = checkAccess(req, query, needsToken)
    const { authorize } = settings
    if (!decision.granted || !authorize) return decision

    const outcome = await attempt(() => authorize(req), AUTHORIZE_TIMEOUT_MS)
    if (!outcome.ok) log.failure('authorize() failed, so the request was refused', outcome.message)
    return outcome.ok && outcome.value
      ? GRANTED
      : forbid("The app's own `authorize` check refused this request. Sign in to the app first.")
  }
}
