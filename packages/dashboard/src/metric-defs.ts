export interface MetricDef {
  label: string
  /** One line, shown on hover and focus. */
  summary: string
  /** With this, the ⓘ opens a modal. */
  details?: {
    explanation: string
    levels: { name: string; tone: 'good' | 'warn' | 'bad' | 'neutral'; when: string }[]
    example: string
  }
}

export const METRIC_DEFS = {
  status: {
    label: 'Status',
    summary: 'Degraded while the recent error rate is above the threshold, or a health check is down.',
  },
  uptime: { label: 'Uptime', summary: 'Time since Kickscope started in this process.' },
  errorRate: { label: 'Error rate', summary: '5xx responses as a share of all requests since the start.' },
  recentErrorRate: {
    label: 'Recent errors',
    summary: '5xx responses as a share of requests in the health window, 60 s unless configured.',
  },
  adapters: {
    label: 'Adapters',
    summary: 'Each source, with the verdict of its health check if it has one.',
  },
  requests: {
    label: 'Requests',
    summary: "Finished requests since the start. Kickscope's own are not counted.",
  },
  serverErrors: {
    label: '5xx',
    summary: 'Responses with a 5xx status, and those that the app cut off midway.',
  },
  clientErrors: {
    label: '4xx',
    summary: 'Responses with a 4xx status, and requests that the client abandoned (499).',
  },
  startedAt: { label: 'Started at', summary: 'When counting began, in your time zone.' },
  requestRate: { label: 'Request rate', summary: 'Requests that finished in each second.' },
  errorsPerSecond: { label: 'Errors', summary: '5xx and 4xx responses in each second.' },
  latency: {
    label: 'Latency',
    summary:
      "Percentiles of the requests that finished in each second. The app's event streams are left out.",
  },
  slowestRoutes: { label: 'Slowest routes', summary: 'By p95 since the start. Event streams are left out.' },
  failingRoutes: { label: 'Failing routes', summary: 'By the number of 5xx responses since the start.' },
  count: { label: 'Count', summary: 'Finished requests to this route since the start.' },
  avg: { label: 'Avg', summary: 'Total time divided by the number of requests.' },
  p50: { label: 'p50', summary: 'Half of the requests took this long or less. Within 1% of exact.' },
  p95: { label: 'p95', summary: '95% of the requests took this long or less. Within 1% of exact.' },
  p99: { label: 'p99', summary: '99% of the requests took this long or less. Within 1% of exact.' },
  max: { label: 'Max', summary: 'The slowest request since the start.' },
  middleware: { label: 'Middleware', summary: 'What runs ahead of the handler, in order.' },
  scope: {
    label: 'Scope',
    summary: 'Singleton: one instance. Request: one per request or scope. Transient: a new one each time.',
  },
  instantiated: { label: 'Status', summary: 'Whether the container is known to have built an instance.' },
  resolveCount: {
    label: 'Resolves',
    summary:
      'How often the container was asked for it since Kickscope began watching, cached answers included.',
  },
  firstResolved: { label: 'First resolved', summary: 'When the container was first asked for it.' },
  lastResolved: { label: 'Last resolved', summary: 'When the container was last asked for it.' },
  resolveDuration: { label: 'Build time', summary: 'How long its latest construction took.' },
  postConstructMs: { label: 'Start-up time', summary: 'How long its start-up hook took.' },
  activeConnections: { label: 'Active', summary: 'Connections that are open now, in this process.' },
  totalConnections: { label: 'Total', summary: 'Connections since Kickscope began watching.' },
  messagesReceived: { label: 'Messages in', summary: 'Messages from clients.' },
  messagesSent: {
    label: 'Messages out',
    summary: 'Messages to clients. A broadcast counts once per recipient.',
  },
  namespaces: { label: 'Namespaces', summary: 'Each with its open connections, handlers and rooms.' },
  waiting: { label: 'Waiting', summary: 'Jobs that are ready for a worker, prioritised ones included.' },
  active: { label: 'Active', summary: 'Jobs that a worker is running now.' },
  completed: { label: 'Completed', summary: 'Finished jobs that the queue still keeps.' },
  failed: { label: 'Failed', summary: 'Jobs that ran out of attempts and that the queue still keeps.' },
  delayed: { label: 'Delayed', summary: 'Jobs that wait for their time, or for a retry.' },
  paused: {
    label: 'Paused',
    summary: 'Jobs set aside by pausing the queue. BullMQ 6 leaves them in Waiting.',
  },
  postConstruct: {
    label: 'PostConstruct',
    summary: "The outcome of the provider's start-up hook.",
    details: {
      explanation:
        'Some containers call a hook once a provider is built and injected: @PostConstruct, or onModuleInit in NestJS. Providers open connections and warm caches there, so one whose hook has not completed may exist and still not work.',
      levels: [
        { name: 'completed', tone: 'good', when: 'The hook ran and returned.' },
        { name: 'pending', tone: 'warn', when: 'The hook has not run yet, or has not finished.' },
        { name: 'failed', tone: 'bad', when: "The hook threw or rejected. The app's log has the error." },
        { name: 'skipped', tone: 'neutral', when: 'The provider has no such hook.' },
      ],
      example:
        'A Database provider connects in its hook. It reads pending while it connects, then completed. With a wrong password it reads failed, and every repository that depends on it is the next place to look.',
    },
  },
} satisfies Record<string, MetricDef>

export type MetricId = keyof typeof METRIC_DEFS
