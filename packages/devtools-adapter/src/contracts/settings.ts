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
  /** The dashboard and all endpoints are served under this path. Default: `/_debug`. */
  basePath?: string
  /** When false, nothing is installed. Default: false when `NODE_ENV` says production. */
  enabled?: boolean
  /** Serves `/config`. Default: false. */
  exposeConfig?: boolean
  /**
   * `/config` shows the values of the variables that start with one of these. Default: `['APP_',
   * 'NODE_ENV']`.
   */
  configPrefixes?: readonly string[]
  /** Health is degraded when the share of 5xx is above this. Default: 0.5. */
  errorRateThreshold?: number
  /** The error rate that decides health is measured over this many seconds. Default: 60. */
  errorRateWindowSeconds?: number
  /** The error rate affects health only if the window has at least this many requests. Default: 1. */
  errorRateMinRequests?: number
  /**
   * Requests to these routes or paths are left out of all stats: `'/healthz'`, `'GET /users/:id'`,
   * `'/static/*'`.
   */
  ignore?: readonly (string | RegExp)[]
  /**
   * This is called when the error rate crosses the threshold, and not again until it has recovered. Default:
   * logs a warning.
   */
  onErrorRateExceeded?: (rate: number) => unknown
  /** Local callers need the token too. Default: true in production or when a secret is given. */
  requireToken?: boolean
  /**
   * Sets the access token; `false` turns tokens off. Default: `KICKSCOPE_TOKEN`, or else a generated token.
   */
  secret?: string | false
  /** Unauthenticated callers may read `/health`, and get only `{ status }`. Default: `!requireToken`. */
  publicHealth?: boolean
  /** These host names count as local, in addition to localhost. */
  allowedHosts?: readonly string[]
  /**
   * Recorded calls to loopback and to these host names get a `traceparent` header; with `false`, none does. Default:
   * loopback in local development, and otherwise `false`.
   */
  traceHosts?: readonly string[] | false
  /** Adds the app's own access check, which a request must pass in addition to Kickscope's. */
  authorize?: (req: IncomingMessage) => Awaitable<boolean>
  /** Adds sources, as `use()` does. */
  adapters?: readonly (Source | KickAdapter)[]
  runtime?: RuntimeOptions
  /** Pass `redisFleet(client)` to count the requests of all instances of the app together. */
  fleet?: Fleet
  /** Records every request's headers and timeline; with `auto`, while traffic is light. Default: `auto` in local development. */
  record?: boolean | 'auto'
  /** Recording captures request and response bodies too. Default: true in local development. */
  bodies?: boolean
  /** After a first failure, recording captures the values of variables at a throw. Default: true in local development. */
  locals?: boolean
  /**
   * Lets viewers change the app's state, for example by retrying a job. Default: true in local development.
   */
  actions?: boolean
  /** Keeps the last 5 runs on disk, so that a restart or a crash loses nothing. Default: true in local development. */
  history?: boolean
  /** Values with these names are masked too, in headers, parameters, fields, columns and variables. */
  redact?: readonly string[]
  /** The findings of these rules are not reported. */
  disabledRules?: readonly FindingRule[]
  /**
   * Returns a route pattern, such as `/users/:id`, for a finished request that matched no route or only a
   * catch-all.
   */
  routeName?: (req: IncomingMessage) => string | undefined
  /** In NestJS, this lists the framework's own providers too. Default: false. */
  nestInternals?: boolean
  /** Kickscope writes its messages here; `false` silences them. Default: `console`. */
  logger?: Logger | false
}

type WithoutDefault = 'onErrorRateExceeded' | 'authorize' | 'secret' | 'routeName' | 'fleet'

/**
 * These are the options with their defaults applied. An undefined `secret` means that a token is generated.
 */
export type Settings = Required<Omit<DevToolsOptions, WithoutDefault | 'runtime'>> &
  Pick<DevToolsOptions, WithoutDefault> & { runtime: Required<RuntimeOptions> }
