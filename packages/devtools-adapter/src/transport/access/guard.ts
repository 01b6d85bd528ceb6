import { createHash, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { TOKEN_HEADER } from '@kickscope/kit/protocol'
import type { Log } from '../../contracts/log'
import type { Settings } from '../../contracts/settings'
import { attempt } from '../../util/async'
import { whyForeignPage, whyNotLocal } from './locality'
import { tokenIn } from '@kickscope/kit/local'

type Verdict =
  | { granted: true }
  /** `wrongToken`: a token was needed, one was offered, and it is not the one. */
  | { granted: false; wrongToken: boolean; message: string }

export type Guard = (req: IncomingMessage, query: URLSearchParams, needsToken?: boolean) => Promise<Verdict>

interface GuardOptions {
  settings: Pick<Settings, 'requireToken' | 'allowedHosts' | 'authorize'>
  /** `false` when tokens are off. */
  token: () => string | false
  log: Log
}

const AUTHORIZE_TIMEOUT_MS = 3000
const HOW_TO_SEND = `Open the link that the app printed at start-up, or send the token in the ${TOKEN_HEADER} header.`
const GRANTED: Verdict = { granted: true }

const refuse = (message: string, wrongToken = false): Verdict => ({ granted: false, wrongToken, message })

/** Digests have one length, so the comparison gives away neither content nor length. */
const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/** All are tried: `Authorization` may well hold the app's own credentials. */
function offeredTokens({ headers }: IncomingMessage, query: URLSearchParams): string[] {
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1]
  return [headers[TOKEN_HEADER], bearer, tokenIn(query)].filter(
    (token): token is string => typeof token === 'string' && token !== '',
  )
}

export function createGuard({ settings, token, log }: GuardOptions): Guard {
  function checkAccess(req: IncomingMessage, query: URLSearchParams, needsToken: boolean): Verdict {
    const expected = token()
    if (expected === false) {
      if (needsToken)
        return refuse('This endpoint always needs a token, and `secret: false` has turned tokens off.')
      const reason = whyForeignPage(req, settings.allowedHosts, true)
      return reason ? refuse(`This request is refused because ${reason}.`) : GRANTED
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
      ? refuse(`That token is wrong. ${HOW_TO_SEND}`, true)
      : refuse(`This request needs the token, because ${reason}. ${HOW_TO_SEND}`)
  }

  return async (req, query, needsToken = false) => {
    const verdict = checkAccess(req, query, needsToken)
    const { authorize } = settings
    if (!verdict.granted || !authorize) return verdict

    const outcome = await attempt(() => authorize(req), AUTHORIZE_TIMEOUT_MS)
    if (!outcome.ok) log.failure('authorize() failed, so the request was refused', outcome.message)
    return outcome.ok && outcome.value
      ? GRANTED
      : refuse("The app's own `authorize` check refused this request. Sign in to the app first.")
  }
}
