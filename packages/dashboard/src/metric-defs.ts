export interface MetricDef {
  label: string
  /** The summary is shown on hover and focus. */
  summary: string
  /** The ⓘ button then opens the metric's entry in `ui/Explanation.tsx`. */
  hasExplanation?: true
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
    summary: 'Each source, with the result of its health check if it has one.',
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
  loopP99: { label: 'Loop p99', summary: 'The 99th percentile of event-loop delay in the latest sample.' },
  longestBlock: { label: 'Longest block', summary: 'The longest event-loop delay of the last minute.' },
  requestRate: { label: 'Request rate', summary: 'Requests that finished in each second.' },
  errorsPerSecond: { label: 'Errors', summary: '5xx and 4xx responses in each second.' },
  latency: {
    label: 'Latency',
    summary:
      "Percentiles of the requests that finished in each second. The app's event streams are left out.",
  },
  slowestRoutes: {
    label: 'Slowest routes',
    summary: 'Routes and operations, by p95 since the start. Event streams are left out.',
  },
  failingRoutes: {
    label: 'Failing routes',
    summary: 'By 5xx responses since the start, and for an operation by the calls that threw.',
  },
  operationErrors: {
    label: 'Errors',
    summary: 'Calls that threw. In GraphQL, this includes errors in nested resolvers.',
  },
  count: { label: 'Count', summary: 'Finished requests, or calls of an operation, since the start.' },
  avg: { label: 'Avg', summary: 'Total time divided by the number of requests.' },
  p50: { label: 'p50', summary: 'Half of the requests took this long or less. Within 1% of exact.' },
  p95: { label: 'p95', summary: '95% of the requests took this long or less. Within 1% of exact.' },
  p99: { label: 'p99', summary: '99% of the requests took this long or less. Within 1% of exact.' },
  max: { label: 'Max', summary: 'The slowest request since the start.' },
  middleware: {
    label: 'Middleware',
    summary:
      "The middleware that runs before the handler, except what all routes share. The route's page has the whole chain.",
  },
  distribution: { label: 'Latency', summary: 'Calls since the start, grouped by how long they took.' },
  timeParts: {
    label: 'Where the time goes',
    summary:
      'Based on the stored recordings: the latest, the failed and the slowest calls. Parallel work counts once, and the time of a middleware or handler excludes its queries and outgoing calls.',
  },
  storedErrors: {
    label: 'Errors',
    summary: 'The errors among the stored calls. Each row opens its latest call.',
  },
  routeQueries: {
    label: 'Queries',
    summary: 'The statements that it ran, by total time.',
  },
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
  resolveDuration: {
    label: 'Build time',
    summary: 'How long its latest construction took, without the providers built for it.',
  },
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
  waitingChildren: {
    label: 'Waiting for children',
    summary: 'Parents in a flow whose child jobs have not all ended.',
  },
  active: { label: 'Active', summary: 'Jobs that a worker is running now.' },
  completed: { label: 'Completed', summary: 'Finished jobs that the queue still keeps.' },
  failed: { label: 'Failed', summary: 'Jobs that ran out of attempts and that the queue still keeps.' },
  delayed: { label: 'Delayed', summary: 'Jobs that wait for their time, or for a retry.' },
  paused: {
    label: 'Paused',
    summary: 'Jobs set aside by pausing the queue. BullMQ 6 leaves them in Waiting.',
  },
  heap: {
    label: 'Heap',
    summary: 'JavaScript objects in use, garbage included, and the space that V8 has reserved for them.',
  },
  rss: {
    label: 'RSS',
    summary: 'All memory that the process holds, and the part of it in buffers and other external objects.',
  },
  cpu: { label: 'CPU', summary: 'CPU time of all threads in each interval. 100% is one core.' },
  eventLoop: {
    label: 'Event-loop delay',
    summary: 'How late a timer ran in each interval. While the loop is blocked, every request waits.',
  },
  gc: { label: 'Garbage collection', summary: 'The time that collections paused the app in each interval.' },
  cpuProfile: {
    label: 'CPU profile',
    summary: 'Samples the call stack every millisecond. The app keeps running, a little slower.',
  },
  selfTime: { label: 'Self time', summary: 'Time in the function itself, without those it called.' },
  heapGrowth: {
    label: 'Retained growth',
    summary: 'How fast the memory that survives full collections grows, buffers included.',
  },
  gcReclaim: {
    label: 'GC reclaim ratio',
    summary:
      'The share of long-lived memory that the latest full collection freed, compared with the reading before it.',
  },
  heapUtilization: {
    label: 'Heap utilisation',
    summary: "The heap in use as a share of V8's limit, at which the process crashes.",
  },
  handles: { label: 'Handles', summary: 'Sockets, timers and other resources that keep the process alive.' },
  forceGc: {
    label: 'Garbage collection',
    summary: 'Runs a full collection now. The app pauses while it runs.',
  },
  allocations: {
    label: 'What keeps memory',
    summary:
      'Samples allocations for a while, collects garbage, and lists your functions by the bytes that are still alive. A function that V8 has inlined counts under its caller.',
  },
  heapSnapshot: {
    label: 'Heap snapshot',
    summary: 'Every object in the heap, as a file for the Memory panel of Chrome DevTools.',
  },
  callMap: {
    label: 'Processes and what they call',
    summary:
      'Drawn from the calls that were recorded since each process started. Databases are told apart only by their driver.',
  },
  recording: {
    label: 'Recording',
    summary:
      'Adds headers and a timeline of calls, queries and logs to each request. In local development it is on while traffic is light. If you switch it on yourself, it stays on until the last viewer leaves.',
  },
  running: {
    label: 'Running',
    summary:
      'Requests and operations that have not ended. Each gets a row after one second. One is stuck after 10 s without sending or receiving a byte.',
  },
  requestQueries: {
    label: 'Queries',
    summary: 'Their number and the sum of their times, without the waits for a connection.',
  },
  timeline: {
    label: 'Timeline',
    summary:
      'Each span is nested under the one that started it, and repeated spans are folded into one row. The arrow keys move, open and close rows. Escape closes the details.',
  },
  databaseTime: {
    label: 'Database',
    summary: 'Time spent waiting for queries and their connections. Parallel queries count once.',
  },
  cacheTime: { label: 'Cache', summary: 'Time spent waiting for Redis commands.' },
  outgoingTime: { label: 'Outgoing calls', summary: 'Time spent waiting for HTTP calls to other services.' },
  appTime: {
    label: "App's own code",
    summary:
      'All the remaining time: middleware, handlers, and waits that are not recorded, such as timers and file reads.',
  },
  compileTime: {
    label: 'Compiling',
    summary:
      'The time that the dev server took to start, compile and load code for this request. It is left out of the latency of the route.',
  },
  drivers: {
    label: 'Drivers',
    summary:
      'The libraries whose calls are recorded: pg, postgres.js, mysql2, better-sqlite3, mongodb, Mongoose, ioredis, node-redis, pino, winston and the logger of NestJS. One that is bundled into the app cannot be found.',
  },
  changes: {
    label: 'Since the restart',
    summary:
      'Each route is compared with the latest earlier run in which it was called. "Slower" needs 8 calls in both runs, a median that is 50% higher, and a rank test that confirms it.',
  },
  errorGroups: {
    label: 'Errors thrown',
    summary: 'Failures with the same name, message and source location, counted since the start.',
  },
  leakRisk: {
    label: 'Leak risk',
    summary: 'Whether the memory that survives full collections keeps growing.',
    hasExplanation: true,
  },
  postConstruct: {
    label: 'PostConstruct',
    summary: "The outcome of the provider's start-up hook.",
    hasExplanation: true,
  },
} satisfies Record<string, MetricDef>

export type MetricId = keyof typeof METRIC_DEFS
