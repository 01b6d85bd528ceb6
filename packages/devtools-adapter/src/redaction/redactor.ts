export const REDACTED = '[REDACTED]'
const MAX_TEXT_LENGTH = 2000
const SECRET_NAME =
  /auth(?!or(?!i[sz]))|cookie|token|key|secret|sess|pass(?:word|wd|phrase|code|$)|pwd|credential|signature|jwt|^(?:sig|sid|code|otp)$/i
const PARAMETER = /([?&;#])([^=?&;#\s]+)=([^&#\s]*)/g
const CREDENTIALS = /:\/\/[^\s/?#]*@/g

export interface Redactor {
  /** Masks credentials and secret parameters in a URL, or in a text that may hold some. Also bounds it. */
  text(text: string): string
  headers(headers: Record<string, unknown>): Record<string, string>
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

export function createRedactor(extraNames: readonly string[]): Redactor {
  const extra = new Set(extraNames.map((name) => name.toLowerCase()))
  const isSecret = (name: string): boolean => SECRET_NAME.test(name) || extra.has(name.toLowerCase())

  /** A value may be a whole URL, as in `?redirect=…`, with secrets of its own. */
  const holdsSecret = (value: string): boolean =>
    /[=%@]/.test(value) &&
    decode(value)
      .split(/[?&;#]/)
      .some(
        (part) => /:\/\/.*@/.test(part) || (part.includes('=') && isSecret(part.slice(0, part.indexOf('=')))),
      )

  function text(given: string): string {
    let masked = given
    if (masked.includes('=')) {
      masked = masked.replace(PARAMETER, (whole, separator: string, name: string, value: string) =>
        isSecret(decode(name)) || holdsSecret(value) ? `${separator}${name}=${REDACTED}` : whole,
      )
    }
    if (masked.includes('@')) masked = masked.replace(CREDENTIALS, `://${REDACTED}@`)
    return masked.length > MAX_TEXT_LENGTH ? `${masked.slice(0, MAX_TEXT_LENGTH)}…` : masked
  }

  return {
    text,
    headers: (headers) =>
      Object.fromEntries(
        Object.entries(headers).map(([name, value]) => [
          name,
          name !== ':authority' && isSecret(name) ? REDACTED : text(String(value)),
        ]),
      ),
  }
}
