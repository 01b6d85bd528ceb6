import { memoByText } from '../util/lazy'

/** How likely a name is to hold a secret. `values.ts` says which values each kind hides. */
export type NameKind =
  /** The user has listed the name in the `redact` option. */
  | 'listed'
  /** The name holds a secret, also as a number: `password`, `pin`. */
  | 'secret'
  /** The name holds secrets, or says how many there are: `tokens`. */
  | 'countable'
  /** The name has everyday meanings too, so a small number under it is no secret: `pass`, `session`. */
  | 'ambiguous'
  /** The name is `key` alone, which also names files and the entries of a map. */
  | 'key'
  /** The name is `code` alone, which is a secret only when its value looks like a one-time code. */
  | 'code'

export type KindOf = (name: string) => NameKind | undefined

export interface SecretNames {
  /** Judges a key of an object, a column, or a name in running text. */
  fieldKind: KindOf
  /** Judges a header, a query parameter or an environment variable. It matches more names. */
  parameterKind: KindOf
  isField(name: string): boolean
  isParameter(name: string): boolean
  /** Tells whether the rest of a cache key is a secret when it follows these words. */
  isKeyPrefix(prefix: string): boolean
}

const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join('|'))

/** Builds a pattern for names that end in one of the given words, which are separated by spaces. */
const endsIn = (words: string, suffix = ''): string =>
  `(?:^|_)(?:${words.trim().split(/\s+/).join('|')})${suffix}$`

// The patterns below match a name in snake case.

/** These count wherever they stand in a name. */
const SECRET_PART = anyOf(
  'pass_?(?:word(?!less)|wd|phrase|code)',
  'secret(?!ar[iy])',
  'token(?!i[sz]|omics)',
  'credential',
  'cookie',
  '[cx]srf',
  '(?:api|access|private)_?key(?!word|board)',
  'sess(?:ion)?_?id(?!le)',
)

const VARIANT = String.raw`(?:_(?:hash|header|code|value|confirm|confirmation|base_64|hex|pem|\d+))?`

const SECRET_ENDING = anyOf(
  endsIn('authori[sz]ation bearer pwd? pswd psk pin [th]?otp jwt hmac cv[vc] mnemonic', VARIANT),
  endsIn(
    `recovery backup verification verify confirmation activation security access reset login device
     sms mfa 2_fa two_factor one_time`,
    '_?codes?',
  ),
  endsIn(`code_verifier client_assertion saml_response (?:seed|recovery)_phrase security_answer
    (?:card|cc)_?(?:number|num|no) pin_?(?:code|number) (?:otp|auth)_?codes?`),
  '^hashed_',
)

const AMBIGUOUS_ENDING = anyOf(
  endsIn('auth pass signature sig session sess sid salt keys?', VARIANT),
  '^hash$',
)

const COUNTABLE = anyOf(
  '(?:^|_)(?:tokens|cookies|credentials|secrets)(?:_|$)',
  endsIn('keys (?:first|per)_token'),
  '^(?:max|min|num|total)_(?!.*(?:pass|pin|otp))',
  String.raw`(?:token|cookie|credential)_(?!value|code|secret|pass|pin|confirm|\d)`,
)

/** These describe a secret, or use one of its words in another sense. */
const HARMLESS = anyOf(
  `.${endsIn(`error exception count length size types? at expires(?:_in)? expiry expiration ttl timeout lifetime
    max_age ms seconds minutes days limit usage attempts rounds name policy strength enabled required supported
    methods? alg algorithm provider version status mode scopes? domain issuer audience endpoint arn consent`)}`,
  endsIn('max min total prompt completion input output cached reasoning', '_tokens'),
  '^(?:(?:next_|prev_)?(?:page|continuation|pagination)|next|eos|bos|pad)_token$',
  endsIn('token_(?:ur[il]|symbol|address|decimals) key_(?:file|path) www_authenticate'),
)

/** These keys identify something and unlock nothing. */
const IDENTIFYING_KEY = anyOf(
  endsIn(
    `foreign primary unique sort cache route routing partition range shard row public publishable idempotency
     object file translation i_18_n message lookup project issue group flag feature`,
    '_keys?',
  ),
)

/** In the environment, `COSMOS_PRIMARY_KEY` and `PAGERDUTY_ROUTING_KEY` do unlock something. */
const KEY_VARIABLE = /(?<!PUBLIC|PUBLISHABLE)_KEYS?$/

/** Headers, query parameters and variables often run their words together, as in `x-authkey`. */
const LIKELY_SECRET = anyOf(
  'auth(?!or(?!i[sz]))',
  '(?<!mon|tur|hoc|hot|whis)key(?!word|board|space|frame|note)',
  '(?<!as|pos|ob)sess',
  '(?<!by|com|sur)pass$',
  'pwd|signature|jwt|^code$',
)

/** A cache key is often named after the secret that it looks up, so here the start of a word is enough. */
const KEY_PREFIX = /(?:sess|token|secret|auth|password|otp|nonce|api.?key)[a-z]*$/i

/** A longer name is judged by its end. */
const MAX_NAME_LENGTH = 100
/** Each cache of verdicts holds names of this many characters in all. */
const MAX_CACHED_LENGTH = 50_000

/** Turns `userAPIKey`, `user[api-key]` and `USER_API_KEY` into `user_api_key`. */
const toSnakeCase = (name: string): string =>
  name
    .slice(-MAX_NAME_LENGTH)
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[a-zA-Z])(?=\d)/g, '_')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, '_')
    .replace(/^_|_$/g, '')

function builtInKind(name: string, words: string): NameKind | undefined {
  if (words === 'code' || words === 'key') return words
  if (SECRET_ENDING.test(words)) return 'secret'
  // Odd capitals, as in `pAssword`, split a word, so the name is also read as it is.
  const hasPart = SECRET_PART.test(words) || SECRET_PART.test(name.slice(-MAX_NAME_LENGTH).toLowerCase())
  if (!(hasPart || AMBIGUOUS_ENDING.test(words)) || HARMLESS.test(words)) return undefined
  if (!hasPart && IDENTIFYING_KEY.test(words)) return undefined
  if (COUNTABLE.test(words)) return 'countable'
  return hasPart ? 'secret' : 'ambiguous'
}

/** A listed name also matches the end of a longer one, however it is split: `ssn` covers `user[ssn]`. */
export function createSecretNames(listed: readonly string[]): SecretNames {
  const exact = new Set(listed.map((name) => name.toLowerCase()))
  const endings = listed
    .map((name) => [...toSnakeCase(name).replaceAll('_', '')].join('_?'))
    .filter(Boolean)
    .map((letters) => new RegExp(`(?:^|_)${letters}$`))

  function judgeField(name: string): NameKind | undefined {
    const words = toSnakeCase(name)
    const isListed = exact.has(name.toLowerCase()) || endings.some((ending) => ending.test(words))
    return isListed ? 'listed' : builtInKind(name, words)
  }

  function judgeParameter(name: string): NameKind | undefined {
    const kind = judgeField(name)
    if (kind && kind !== 'code' && kind !== 'key') return kind
    if (KEY_VARIABLE.test(name)) return 'secret'
    if (!LIKELY_SECRET.test(name.toLowerCase())) return undefined
    const words = toSnakeCase(name)
    return HARMLESS.test(words) || IDENTIFYING_KEY.test(words) ? undefined : 'secret'
  }

  // The cache cannot hold `undefined`, which is the commonest verdict.
  function cached(judge: KindOf): KindOf {
    const verdictOf = memoByText((name) => judge(name) ?? null, MAX_CACHED_LENGTH)
    return (name) => verdictOf(name) ?? undefined
  }

  const fieldKind = cached(judgeField)
  const parameterKind = cached(judgeParameter)
  const isField = (name: string): boolean => (fieldKind(name) ?? 'code') !== 'code'
  return {
    fieldKind,
    parameterKind,
    isField,
    isParameter: (name) => parameterKind(name) !== undefined,
    isKeyPrefix: (prefix) => KEY_PREFIX.test(prefix) || isField(prefix),
  }
}
