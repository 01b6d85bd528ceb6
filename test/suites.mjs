// This file decides which tests each command runs.

/** A test whose full name matches this pattern needs an older major, so only `npm run test:all` runs it. */
export const OLDER_MAJOR =
  /\b(Express 4|router 2\.2|Fastify 4|Koa 2|NestJS (9|10|11)|nest(9|10|11)|Inversify 6|tRPC 10)\b/

/** These files need the npm registry, a database server, a full-stack framework, Prometheus or VS Code. */
export const EXTENDED_FILES = {
  vitest: ['test/frameworks/', 'test/services/', 'test/install/', 'test/compat/fleet.test.ts'],
  playwright: ['test/e2e/fleet.spec.ts', 'test/e2e/vscode.spec.ts'],
}

/**
 * `npm run test:quick` leaves these files to `npm test`, along with each test that has the tag `slow`.
 * They start processes, load large libraries or try many random inputs.
 */
export const SLOW_FILES = [
  'test/processes/',
  'test/compat/',
  'test/unit/adapter/redactor.test.ts',
  'test/unit/dashboard/graph.test.ts',
  ...[
    'bundlers',
    'capture',
    'locations',
    'memory',
    'process-effects',
    'recording',
    'requests',
    'span-tree',
    'log-lines',
    'streamed-errors',
    'runtime-findings',
    'hosts/transparency',
    'hosts/router-trees',
    'sources/operations',
    'app-environments',
  ].map((name) => `test/integration/${name}.test.ts`),
]
