import { createClient } from '@kickscope/kit'
import { plural } from '@kickscope/kit/format'
import { findRunning } from './running'
import { printable, printableJson } from './usage'

export async function check(args: string[]): Promise<void> {
  const { app, project, given } = await findRunning(args, { json: 'boolean' })
  const body = await createClient({ baseUrl: app.url, token: app.token }).get('/findings')
  const errors = body.findings.filter(({ severity }) => severity === 'error').length
  process.exitCode = errors > 0 ? 1 : 0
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
  const counts = `${plural(errors, 'error')}, ${plural(body.findings.length - errors, 'warning')}`
  console.log(`${printable(app.app)}: ${counts}${body.truncated ? ', and more that are not listed' : ''}`)
}
