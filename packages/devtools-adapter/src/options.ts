import { FINDING_RULES, type FindingRule } from '@kickscope/kit/protocol'
import type { DevToolsOptions, RuntimeOptions, Settings } from './contracts/settings'
import { isSourceOrAdapter } from './contracts/source'
import { isFleet } from './features/fleet/redis'
import { hostnameOf } from './util/hosts'
import { describeValue, hasMethods, isObject } from './util/values'
import { isIgnoreRule } from './core/http/ignore'
import { isNodeTestFile, isProduction, isTest } from './util/environment'

type Rule = [accepts: string, test: (value: unknown) => boolean]

const isNonEmptyString = (value: unknown): value is string => typeof value === 'string' && value !== ''
const isToken = (value: unknown): boolean => isNonEmptyString(value) && /^[\x21-\x7e]+$/.test(value)
const isOptionsObject = (value: unknown): boolean =>
  typeof value === 'object' && !!value && !Array.isArray(value)
const listOf = (test: Rule[1]) => (value: unknown) => Array.isArray(value) && value.every(test)
const between = (min: number, max: number) => (value: unknown) =>
  typeof value === 'number' && value >= min && value <= max
const trimSlashes = (path: string): string => path.trim().replace(/^\/+|\/+$/g, '')
const isBasePath = (value: unknown): boolean =>
  isNonEmptyString(value) &&
  trimSlashes(value)
    .split('/')
    .every((segment) => /^(?!\.+$)[\w.~@-]+$/.test(segment))

const areHostNames = listOf((host) => isNonEmptyString(host) && hostnameOf(host) !== undefined)
const toHostNames = (hosts: readonly string[] = []): string[] =>
  hosts.flatMap((host) => hostnameOf(host) ?? [])

const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean']
const FUNCTION: Rule = ['a function', (value) => typeof value === 'function']
const TOKEN_FORM = 'a non-empty string of ASCII characters without spaces'

const RULES: Record<keyof DevToolsOptions, Rule> = {
  basePath: ["a path below the root, of letters, digits and _ . ~ @ -, such as '/_debug'", isBasePath],
  enabled: BOOLEAN,
  exposeConfig: BOOLEAN,
  configPrefixes: ['an array of non-empty strings', listOf(isNonEmptyString)],
  errorRateThreshold: ['a number from 0 to 1', between(0, 1)],
  errorRateWindowSeconds: ['a number from 1 to 86400', between(1, 86_400)],
  errorRateMinRequests: [
    'a whole number from 1',
    (value) => Number.isInteger(value) && (value as number) >= 1,
  ],
  ignore: [
    "an array of routes or paths, such as ['/healthz', 'GET /users/:id', '/static/*'], or of regular expressions",
    listOf(isIgnoreRule),
  ],
  onErrorRateExceeded: FUNCTION,
  requireToken: BOOLEAN,
  secret: [`${TOKEN_FORM}, or false`, (value) => value === false || isToken(value)],
  publicHealth: BOOLEAN,
  allowedHosts: ["an array of host names, such as ['app.test']", areHostNames],
  traceHosts: [
    "false, or an array of host names, such as ['api.internal']",
    (value) => value === false || areHostNames(value),
  ],
  authorize: FUNCTION,
  adapters: ['an array of sources, each an object with a name', listOf(isSourceOrAdapter)],
  runtime: ['an object with enabled, intervalMs or bufferSize', isOptionsObject],
  fleet: ['the result of redisFleet(client)', isFleet],
  record: ["true, false or 'auto'", (value) => typeof value === 'boolean' || value === 'auto'],
  bodies: BOOLEAN,
  locals: BOOLEAN,
  actions: BOOLEAN,
  history: BOOLEAN,
  redact: ['an array of non-empty strings', listOf(isNonEmptyString)],
  disabledRules: [
    `an array of: ${FINDING_RULES.join(', ')}`,
    listOf((rule) => FINDING_RULES.includes(rule as FindingRule)),
  ],
  routeName: FUNCTION,
  nestInternals: BOOLEAN,
  logger: [
    'false, or an object with warn() and either info() or log()',
    (value) => value === false || hasMethods(value, 'warn', 'info') || hasMethods(value, 'warn', 'log'),
  ],
}

const RUNTIME_RULES: Record<keyof RuntimeOptions, Rule> = {
  enabled: BOOLEAN,
  intervalMs: ['a number from 10 to 3600000', between(10, 3_600_000)],
  bufferSize: [
    'a whole number from 1 to 100000',
    (value) => Number.isInteger(value) && between(1, 1e5)(value),
  ],
}

function validate(options: object, rules: Record<string, Rule>, prefix = ''): void {
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined
    if (!rule) {
      const known = Object.keys(rules).join(', ')
      throw new TypeError(`Kickscope: unknown option "${prefix}${name}". The options are: ${known}.`)
    }
    if (value === undefined || rule[1](value)) continue
    // Neither value is echoed: one is the token, and a wrong `fleet` may be a URL with a password.
    const got = name === 'secret' || name === 'fleet' ? '' : `; got ${describeValue(value)}`
    throw new TypeError(`Kickscope: option "${prefix}${name}" must be ${rule[0]}${got}.`)
  }
}

function tokenFromEnvironment(): string | undefined {
  const token = process.env.KICKSCOPE_TOKEN?.trim() || undefined
  if (token && !isToken(token)) throw new TypeError(`Kickscope: KICKSCOPE_TOKEN must be ${TOKEN_FORM}.`)
  return token
}

export function resolveSettings(options: DevToolsOptions): Settings {
  if (!isOptionsObject(options)) {
    const hint = isObject(options) ? ' To add an app, call DevToolsAdapter().attach(app).' : ''
    throw new TypeError(`Kickscope: options must be an object; got ${describeValue(options)}.${hint}`)
  }
  validate(options, RULES)
  validate(options.runtime ?? {}, RUNTIME_RULES, 'runtime.')
  if (options.secret === false && options.requireToken) {
    throw new TypeError('Kickscope: option "requireToken" cannot be true while "secret" is false.')
  }

  const production = isProduction()
  const enabled = options.enabled ?? !production
  const secret = options.secret ?? (enabled ? tokenFromEnvironment() : undefined)
  const requireToken = options.requireToken ?? (secret !== false && (production || secret !== undefined))
  const isLocalDevelopment = !production && !isTest() && !requireToken

  return {
    basePath: `/${trimSlashes(options.basePath ?? '_debug')}`,
    enabled,
    exposeConfig: options.exposeConfig ?? false,
    configPrefixes: options.configPrefixes ?? ['APP_', 'NODE_ENV'],
    errorRateThreshold: options.errorRateThreshold ?? 0.5,
    errorRateWindowSeconds: options.errorRateWindowSeconds ?? 60,
    errorRateMinRequests: options.errorRateMinRequests ?? 1,
    ignore: options.ignore ?? [],
    onErrorRateExceeded: options.onErrorRateExceeded,
    requireToken,
    secret,
    publicHealth: options.publicHealth ?? !requireToken,
    allowedHosts: toHostNames(options.allowedHosts),
    traceHosts:
      (options.traceHosts ?? isLocalDevelopment)
        ? options.traceHosts !== false && toHostNames(options.traceHosts)
        : false,
    authorize: options.authorize,
    adapters: options.adapters ?? [],
    runtime: {
      enabled: options.runtime?.enabled ?? true,
      intervalMs: options.runtime?.intervalMs ?? 1000,
      bufferSize: options.runtime?.bufferSize ?? 300,
    },
    fleet: options.fleet,
    record: options.record ?? (isLocalDevelopment && 'auto'),
    bodies: options.bodies ?? isLocalDevelopment,
    locals: options.locals ?? isLocalDevelopment,
    actions: options.actions ?? isLocalDevelopment,
    history: options.history ?? (isLocalDevelopment && !isNodeTestFile()),
    redact: options.redact ?? [],
    disabledRules: options.disabledRules ?? [],
    routeName: options.routeName,
    nestInternals: options.nestInternals ?? false,
    logger: options.logger ?? console,
  }
}
