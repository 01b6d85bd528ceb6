// Secrets that are known by their looks, whatever name they stand under.
import type { Range } from './scan'

/** In each, the secret is the one group, and ends where the match does. */
const SHAPES = [
  /\bBearer(?: {1,8}|%20)(?!(?:tokens?|realm|auth\w*|scheme|header|error)\b(?![\w.~+/-]*\d))([\w.~+/=%-]+)/gi,
  /(?<![\w-])(eyJ[\w-]{8,}\.[\w-]+\.[\w-]*)/g,
  /PRIVATE KEY-----((?:[^-]|-(?!----))+)/g,
  /\bidentified (?:with \w{1,40} )?by '((?:[^']|'')*)/gi,
  // Password hashes, as crypt and Django write them.
  /(?<![\w$])((?:\$(?:2[abxy]\$\d\d|argon2\w{1,2}|scrypt|pbkdf2[\w-]{0,9})|pbkdf2_sha\d{1,3})\$(?:[\w$./+=-]|,(?=[a-z]{1,2}=))+)/g,
]
const BASIC = /\bBasic {1,8}([\w+/]{4,}={0,2})/g
/** V8 quotes the text around the fault, and may have cut the name off a secret. */
const JSON_EXCERPT =
  /(?<=Unexpected token '[^]{1,2}', (?:\.\.\.)?")(?!<|undefined"|\[object )([^]{1,60}?)(?="(?:\.\.\.)? is not valid JSON)/g

/** Spares nearly every text the searches above. */
const HINT = /Bearer|eyJ|PRIVATE KEY|identified |Basic |Unexpected token|\$2[abxy]|argon2|scrypt|pbkdf2/i

const rangeOf = ({ index, 0: whole, 1: secret = '' }: RegExpExecArray): Range => [
  index + whole.length - secret.length,
  index + whole.length,
]

const isUserAndPassword = (base64 = ''): boolean =>
  /^[ -9;-~]*:[ -~]*$/.test(Buffer.from(base64, 'base64').toString('latin1'))

export const findShapes = (text: string): Range[] =>
  !HINT.test(text)
    ? []
    : [
        ...[...SHAPES, JSON_EXCERPT].flatMap((shape) => [...text.matchAll(shape)]),
        ...[...text.matchAll(BASIC)].filter((match) => isUserAndPassword(match[1])),
      ].map(rangeOf)
