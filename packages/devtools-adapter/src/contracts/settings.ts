import type { IncomingMessage } from 'node:http'
import type { Awaitable, FindingRule, Source } from '@kickscope/kit/protocol'
import type { Logger } from './log'
import type { KickAdapter } from './source'

/** What `redisFleet` returns, for the `fleet` option. */
export interface Fleet {
  readonly kind: 'redis'
}

export interface RuntimeOptions {
  /** Default: true. */
  enabled?: boolean
  /** Default: 1000. */
  intervalMs?: number
  /** How many samples are kept. Default: 300. */
  bufferSize?: number
}

export interface DevToolsOptions {
  /** Default: `/_debug`. */
  basePath?: string
  /** When false, nothing is installed. Default: false when `NODE_ENV` says production. */
  enabled?: boolean
  /** Serves `/config`. Default: false. */
  exposeConfig?: boolean
  /** Variables whose values `/config` shows. Default: `['APP_', 'NODE_ENV']`. */
  configPrefixes?: readonly string[]
  /** Health is degraded when the share of 5xx is above this. Default: 0.5. */
  errorRateThreshold?: number
  /** The span that health is judged on. Default: 60. */
  errorRateWindowSeconds?: number
  /** Health is judged on the error rate only with at least this many requests in the span. Default: 1. */
  errorRateMinRequests?: number
  /** Routes or paths whose requests are left out of all figures: `'/healthz'`, `'GET /users/:id'`, `'/static/*'`. */
  ignore?: readonly (string | RegExp)[]
  /** Called once per crossing, and again only after recovery. Default: logs a warning. */
  onErrorRateExceeded?: (rate: number) => unknown
  /** Local callers need the token too. Default: true in production or when a secret is given. */
  requireToken?: boolean
  /** The token; `false` turns tokens off. Default: `KICKSCOPE_TOKEN`, else a generated one. */
  secret?: string | false
  /** Callers without access get `/health` as `{status}` alone. Default: `!requireToken`. */
  publicHealth?: boolean
  /** More host names that count as local. */
  allowedHosts?: readonly string[]
  /** The app's own check, which a request must pass as well. */
  authorize?: (req: IncomingMessage) => Awaitable<boolean>
  /** Sources, as `use()` takes them. */
  adapters?: readonly (Source | KickAdapter)[]
  runtime?: RuntimeOptions
  /** Counts all instances of the app together: `redisFleet(client)`. */
  fleet?: Fleet
  /** Records every request's headers and timeline; with `auto`, while traffic is light. Default: `auto` in local development. */
  record?: boolean | 'auto'
  /** Recording keeps bodies too. Default: true in local development. */
  bodies?: boolean
  /** Lets viewers change the app's state, as by retrying a job. Default: true in local development. */
  actions?: boolean
  /** Keeps the last 5 runs on disk, so that a restart or a crash loses nothing. Default: true in local development. */
  history?: boolean
  /** More names whose values are masked: of headers, parameters, fields, columns and variables. */
  redact?: readonly string[]
  /** Rules whose findings are not reported. */
  disabledRules?: readonly FindingRule[]
  /** The pattern, such as `/users/:id`, of a request that has ended and that no route took, or only a catch-all. */
  routeName?: (req: IncomingMessage) => string | undefined
  /** For NestJS: lists the framework's own providers too. Default: false. */
  nestInternals?: boolean
  /** `false` is silent. Default: `console`. */
  logger?: Logger | false
}

type WithoutDefault = 'onErrorRateExceeded' | 'authorize' | 'secret' | 'routeName' | 'fleet'

/** An undefined `secret` stands for a generated token. */
export type Settings = Required<Omit<DevToolsOptions, WithoutDefault | 'runtime'>> &
  Pick<DevToolsOptions, WithoutDefault> & { runtime: Required<RuntimeOptions> }
