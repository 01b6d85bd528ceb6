// Finds the secrets that are known by their form, whatever name they stand under.
import type { Mask } from './masks'

interface Shape {
  /** The text is searched for `pattern` only if it has this. */
  hint: string
  /** The secret is the one capturing group, and it ends where the match does. */
  pattern: RegExp
  confirm?(secret: string): boolean
}

const isUserAndPassword = (base64: string): boolean =>
  /^[ -9;-~]*:[ -~]*$/.test(Buffer.from(base64, 'base64').toString('latin1'))

/** A vendor's key is known by its prefix, and by at least `length` characters after that. */
const vendorKey = (prefix: string, length: number, rest = String.raw`[\w-]`): Shape => ({
  hint: prefix,
  pattern: new RegExp(String.raw`(?<![\w-])((?:${prefix})${rest}{${length},})`, 'g'),
})

const SHAPES: Shape[] = [
  {
    hint: '[Bb]earer|BEARER',
    pattern:
      /\bBearer(?: {1,8}|%20)(?!(?:tokens?|realm|auth\w*|scheme|header|error)\b(?![\w.~+/-]*\d))([\w.~+/=%-]+)/gi,
  },
  { hint: 'Basic ', pattern: /\bBasic {1,8}([\w+/]{4,}={0,2})/g, confirm: isUserAndPassword },
  { hint: 'eyJ', pattern: /(?<![\w-])(eyJ[\w-]{8,}\.[\w-]+\.[\w-]*)/g },
  {
    hint: 'PRIVATE KEY',
    pattern: /PRIVATE KEY-----(?<!END [A-Z ]{0,20}PRIVATE KEY-----)((?:[^-]|-(?!----))+)/g,
  },
  { hint: '[Ii]dentified |IDENTIFIED ', pattern: /\bidentified (?:with \w{1,40} )?by '((?:[^']|'')*)/gi },
  // These are password hashes, as crypt and Django write them.
  {
    hint: String.raw`\$2[abxy]|argon2|scrypt|pbkdf2`,
    pattern:
      /(?<![\w$])((?:\$(?:2[abxy]\$\d\d|argon2\w{1,2}|scrypt|pbkdf2[\w-]{0,9})|pbkdf2_sha\d{1,3})\$(?:[\w$./+=-]|,(?=[a-z]{1,2}=))+)/g,
  },
  // V8 quotes the text around a syntax error in JSON, and may have cut the name off a secret.
  {
    hint: 'Unexpected token',
    pattern:
      /(?<=Unexpected token '[^]{1,2}', (?:\.\.\.)?")(?!<|undefined"|\[object )([^]{1,60}?)(?="(?:\.\.\.)? is not valid JSON)/g,
  },
  // The path of a Slack or Discord webhook is its credential, and so is a part of a Telegram bot's path.
  {
    hint: String.raw`hooks\.slack|/api/webhooks/`,
    pattern: /(?:hooks\.slack\.com\/[a-z]{1,20}\/|discord(?:app)?\.com\/api\/webhooks\/)([\w/-]+)/g,
  },
  { hint: String.raw`telegram\.org`, pattern: /api\.telegram\.org\/(?:file\/)?bot([\w:-]+)/g },
  // This is a MySQL address without a scheme: `user:password@tcp(host)/db`.
  {
    hint: '@tcp|@unix',
    pattern: /(?<=(?:^|[\s"'=])[\w.-]{0,64}):(?!\/\/)(\S{1,200}?)(?=@(?:tcp[46]?|unix)\()/g,
  },
  { hint: 'curl ', pattern: / (?:-u|--user) ["']?[\w.@-]{0,100}:([^\s"']+)/g },
  // These are the keys of Stripe, OpenAI and Anthropic, GitHub, GitLab, npm, Slack, Google and SendGrid.
  vendorKey('[sr]k_(?:live|test)_|whsec_', 4),
  { ...vendorKey('sk-', 20), confirm: (key) => /[A-Z\d]/.test(key) },
  vendorKey('gh[pousr]_|github_pat_|glpat-', 20),
  vendorKey('npm_', 36, '[A-Za-z0-9]'),
  vendorKey('xox[abeprs]-|xapp-', 10),
  vendorKey('AIza', 30),
  vendorKey(String.raw`SG\.`, 40, String.raw`[\w.-]`),
]

/** One search for all the hints spares nearly every text the searches for the shapes. */
export const ANY_HINT = new RegExp(SHAPES.map(({ hint }) => hint).join('|'))
const HINTS = SHAPES.map(({ hint }) => new RegExp(hint))

export function findShapes(text: string): Mask[] {
  const masks: Mask[] = []
  if (!ANY_HINT.test(text)) return masks
  for (const [index, { pattern, confirm }] of SHAPES.entries()) {
    if (!HINTS[index]!.test(text)) continue
    for (const match of text.matchAll(pattern)) {
      const secret = match[1]!
      const end = match.index + match[0].length
      if (confirm?.(secret) ?? true) masks.push([end - secret.length, end])
    }
  }
  return masks
}
