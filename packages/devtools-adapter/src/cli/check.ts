import { createClient, FINDING_RULES } from '@kickscope/kit'
import { plural } from '@kickscope/kit/format'
import { findRunning } from './running'
import { printable, printableJson, UsageError } from './usage'

const MAX_THROWN = 5

/** A misspelt rule would let every build pass. */
function checkRules(given: Map<string, string[]>): void {
  const unknown = given.get('fail-on')?.find((name) => !FINDING_RULES.some((rule) => rule === name))
  if (unknown) throw new UsageError(`--fail-on takes one of: ${FINDING_RULES.join(', ')}; got ${unknown}.`)
}

export async function check(args: string[]): Promise<void> {
  const { app, project, given } = await findRunning(
    args,
    { json: 'boolean', 'fail-on': 'string' },
    checkRules,
  )
  const client = createClient({ baseUrl: app.url, token: app.token })
  const body = await client.get('/findings')
  const errors = body.findings.filter(({ severity }) => severity === 'error').length
  const hasFatalWarning = body.findings.some(({ rule }) => given.get('fail-on')?.includes(rule))
  process.exitCode = errors > 0 || hasFatalWarning ? 1 : 0
  if (given.has('json')) return console.log(printableJson(body))

  for (const { severity, rule, message, fix, source } of body.findings) {
    const lines = [
      [project.place(source), severity, rule].filter(Boolean).join('  '),
      `  ${message}`,
      `  ${fix}`,
      '',
    ]
    console.log(lines.map(printable).join('\n'))
  }
  // Without these lines, "0 errors" would read as if no request had failed.
  const requests = await client.get('/requests').catch(() => undefined)
  const thrown = (requests?.errorGroups ?? []).toSorted((a, b) => b.count - a.count)
  if (thrown.length > 0) {
    const lines = thrown
      .slice(0, MAX_THROWN)
      .map(({ source, routeKey, name, message, count }) =>
        ['', project.place(source), routeKey, `${name}: ${message}`, `(${plural(count, 'time')})`]
          .filter((part) => part !== undefined)
          .join('  '),
      )
    const heading = `The app has thrown ${plural(thrown.length, 'distinct error')}. These are not findings, and do not change the exit code:`
    console.log([heading, ...lines, ''].map(printable).join('\n'))
  }
  const counts = `${plural(errors, 'error')}, ${plural(body.findings.length - errors, 'warning')}`
  console.log(`${printable(app.app)}: ${counts}${body.truncated ? ', and more that are not listed' : ''}`)
}
