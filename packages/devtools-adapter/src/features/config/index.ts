import type { ConfigResponse } from '@kickscope/kit/protocol'
import type { Feature } from '../../contracts/feature'
import type { Identity } from '../../contracts/identity'
import type { Settings } from '../../contracts/settings'
import { REDACTED, type Redactor } from '../../redaction/redactor'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { HttpError } from '../../transport/respond'

const MAX_VALUE_LENGTH = 32_000

interface ConfigOptions {
  settings: Pick<Settings, 'exposeConfig' | 'configPrefixes'>
  token: Identity['token']
  redactor: Redactor
}

export function configFeature({ settings, token, redactor }: ConfigOptions): Feature {
  function displayValue(name: string, value: string): string {
    const accessToken = token()
    const allowed = settings.configPrefixes.some((prefix) => name.startsWith(prefix))
    const containsToken =
      accessToken && (value.includes(accessToken) || value.includes(encodeURIComponent(accessToken)))
    return allowed && !containsToken ? redactor.variable(name, value, MAX_VALUE_LENGTH) : REDACTED
  }

  function read(): ConfigResponse {
    if (!settings.exposeConfig)
      throw new HttpError(404, 'Config is not exposed. Pass `exposeConfig: true` to see it.')
    const names = Object.keys(process.env).sort()
    return {
      config: Object.fromEntries(names.map((name) => [name, displayValue(name, process.env[name] ?? '')])),
    }
  }

  return { capability: () => settings.exposeConfig && 'config', endpoints: [jsonEndpoint('/config', read)] }
}
