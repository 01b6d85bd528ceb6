import type { IncomingMessage } from 'node:http'
import type { Awaitable, FindingRule, Source } from '@kickscope/kit/protocol'
import type { Logger } from '../util/log'
import type { KickAdapter } from './source'

/** `redisFleet` returns this, as the value for the `fleet` option. */
export interface Fleet {
  readonly kind: 'redis'
}

export interface RuntimeOptions {
  /** Turns the runtime sampler on. Default: true. */
  enabled?: boolean
  /** Sets the time between samples. Default: 1000. */
  intervalMs?: number
  /** Sets how many samples are stored. Default: 300. */
  bufferSize?: number
}

export interface DevToolsOptions {
  /** Sets the path of the dashboard and the endpoints. Default: `/_debug`. */
  basePath?: string
  /** When false, nothing is installed. Default: false in production. */
  enabled?: boolean
  /** Serves `/config`. Default: false. */
  exposeConfig?: boolean
  /** `/config` shows the values of variables with these prefixes. Default: `['APP_', 'NODE_ENV']`. */
  configPrefixes?: readonly string[]
  /** Health is degraded when the share of 5xx is above this. Default: 0.5. */
  errorRateThreshold?: number
  /** Health is judged on this many seconds. Default: 60. */
  errorRateWindowSeconds?: number
  /** The error rate counts only from this many requests on. Default: 1. */
  errorRateMinRequests?: number
  /** Leaves routes or paths out of all stats, such as `'GET /users/:id'`, `'/static/*'` or a RegExp. */
  ignore?: readonly (string | RegExp)[]
  /** This is called each time the error rate crosses the threshold. Default: a warning. */
  onErrorRateExceeded?: (rate: number) => unknown
  /** Local callers need the token too. Default: true in production or with a secret. */
  requireToken?: boolean
  /** Sets the token; `false` turns tokens off. Default: `KICKSCOPE_TOKEN`, or a generated one. */
  secret?: string | false
  /** Anyone may read the `status` of `/health`. Default: `!requireToken`. */
  publicHealth?: boolean
  /** These host names count as local too. */
  allowedHosts?: readonly string[]
  /**
   * Calls to loopback and these hosts get a `traceparent` header; `false` sends none. Default: loopback in
   * local development.
   */
  traceHosts?: readonly string[] | false
  /** Adds your own access check, which has 3 s to return true. */
  authorize?: (req: IncomingMessage) => Awaitable<boolean>
  /** Adds sources, as `use()` does. */
  adapters?: readonly (Source | KickAdapter)[]
  /**
   * Configures the sampler of memory, CPU and the event loop. Default: `{enabled: true, intervalMs: 1000,
   * bufferSize: 300}`.
   */
  runtime?: RuntimeOptions
  /** Takes `redisFleet(client)`, to count all instances together. */
  fleet?: Fleet
  /**
   * Records every request; with `'auto'`, only while traffic is light. Default: `'auto'` in local
   * development.
   */
  record?: boolean | 'auto'
  /** Records bodies, rows, prompts and mail too. Default: true in local development. */
  bodies?: boolean
  /** Captures variables at a throw. Default: true in local development. */
  locals?: boolean
  /**
   * Lets viewers retry jobs, explain queries, find leaks and press your tabs' buttons. Default: true in
   * local development.
   */
  actions?: boolean
  /** Keeps the last 5 runs on disk. Default: true in local development. */
  history?: boolean
  /** Values with these names are masked too. */
  redact?: readonly string[]
  /** These rules report no findings. */
  disabledRules?: readonly FindingRule[]
  /** Returns a pattern for a finished request that matched no route, or only a catch-all. */
  routeName?: (req: IncomingMessage) => string | undefined
  /** Lists NestJS's own providers too. Default: false. */
  nestInternals?: boolean
  /** Receives Kickscope's messages; `false` silences them. Default: `console`. */
  logger?: Logger | false
}

type WithoutDefault = 'onErrorRateExceeded' | 'authorize' | 'secret' | 'routeName' | 'fleet'

/**
 * These are the options with their defaults applied. An undefined `secret` means that a token is generated.
 */
export type Settings = Required<Omit<DevToolsOptions, WithoutDefault | 'runtime'>> &
  Pick<DevToolsOptions, WithoutDefault> & { runtime: Required<RuntimeOptions> }
