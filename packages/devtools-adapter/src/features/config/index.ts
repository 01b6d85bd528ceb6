import type { Feature } from '../../contracts/feature'
import type { Identity } from '../../contracts/identity'
import type { Settings } from '../../contracts/settings'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { Refusal } from '../../transport/respond'
import { REDACTED } from '../../redaction/redactor'

/** Up to the last `@`, since passwords are often pasted in with a raw `@` or `/`. */
const USERINFO_PASSWORD = /(:\/\/[^\s:/?#]*:)(?!\d+(?:[/?#][^\s@]*)?(?:\s|$))\S*@/g
const PARAMETER_PASSWORD = /([?&;](?:password|passwd|pwd|pass)=)[^\s&;#]*/gi

function maskUrlPasswords(value: string): string {
  return value.replace(USERINFO_PASSWORD, `$1${REDACTED}@`).replace(PARAMETER_PASSWORD, `$1${REDACTED}`)
}

function collectConfig(options: {
  env: NodeJS.ProcessEnv
  prefixes: readonly string[]
  token: string | false
}): Record<string, string> {
  const { env, prefixes, token } = options
  const show = (name: string, value: string): string => {
    const allowed = name !== 'KICKSCOPE_TOKEN' && prefixes.some((prefix) => name.startsWith(prefix))
    const holdsToken = token && (value.includes(token) || value.includes(encodeURIComponent(token)))
    return allowed && !holdsToken ? maskUrlPasswords(value) : REDACTED
  }
  return Object.fromEntries(
    Object.keys(env)
      .sort()
      .map((name) => [name, show(name, env[name] ?? '')]),
  )
}

interface ConfigOptions {
  settings: Pick<Settings, 'exposeConfig' | 'configPrefixes'>
  token: Identity['token']
}

export const configFeature = ({ settings, token }: ConfigOptions): Feature => ({
  capability: () => settings.exposeConfig && 'config',
  endpoints: [
    jsonEndpoint('/config', () => {
      if (!settings.exposeConfig)
        throw new Refusal(404, 'Config is not exposed. Pass `exposeConfig: true` to see it.')
      return {
        config: collectConfig({ env: process.env, prefixes: settings.configPrefixes, token: token() }),
      }
    }),
  ],
})
