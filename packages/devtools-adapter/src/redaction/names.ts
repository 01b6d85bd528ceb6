import { memoByText } from '../util/lazy'

/** For headers, query parameters and variables, where a value too many masked costs little. */
const LIKELY_SECRET =
  /auth(?!or(?!i[sz]))|cookie|token|key|secret|sess|pass(?:word|wd|phrase|code|$)|pwd|credential|signature|jwt|^(?:sig|sid|code|otp)$/i

/** For names in running text, which is read for its `code`, its `keyword` and its `TokenExpiredError`. */
const SECRET_PART =
  /pass(?:word|wd|phrase|code)|secret|token(?!iz)|credential|cookie|(?:api|access|private)key|session_?id/
const SECRET_LAST_WORD =
  /(?:^|_)(?:auth|authori[sz]ation|pass|pwd|pin|signature|sig|jwt|t?otp|session|sess|sid|salt|cv[vc]|keys?)(?:_(?:hash|header|code|\d+))?$|^hash$|^hashed_/
const HARMLESS =
  /_(?:error|exception|count|length|type|at|expires(?:_in)?|expiry|ttl)$|(?:foreign|primary|unique|sort|cache|route|partition|public)_keys?$/

/** Longer ones are judged by their end. */
const MAX_NAME_LENGTH = 100

const MAX_KEPT_LENGTH = 50_000

export interface SecretNames {
  isParameter(name: string): boolean
  isField(name: string): boolean
}

/** `userAPIKey`, `user[api-key]` and `USER_API_KEY` all read `user_api_key`. */
const wordsOf = (name: string): string =>
  name
    .slice(-MAX_NAME_LENGTH)
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[a-zA-Z])(?=\d)/g, '_')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, '_')
    .replace(/^_|_$/g, '')

/** A name of the user's also counts as the end of a longer one, as `ssn` does in `user[ssn]`. */
export function createSecretNames(given: readonly string[]): SecretNames {
  const exact = new Set(given.map((name) => name.toLowerCase()))
  const endings = given.map((name) => `_${wordsOf(name)}`).filter((ending) => ending !== '_')

  function judge(name: string): boolean {
    const words = wordsOf(name)
    if (exact.has(name.toLowerCase()) || endings.some((ending) => `_${words}`.endsWith(ending))) return true
    return (SECRET_PART.test(words) || SECRET_LAST_WORD.test(words)) && !HARMLESS.test(words)
  }

  const isField = memoByText(judge, MAX_KEPT_LENGTH)
  return {
    isField,
    isParameter: memoByText((name) => LIKELY_SECRET.test(name) || isField(name), MAX_KEPT_LENGTH),
  }
}
