import { createRequire } from 'node:module'
import { constants } from 'node:os'
import { join } from 'node:path'
import { isatty } from 'node:tty'
import { fileURLToPath } from 'node:url'
import spawn from 'cross-spawn'
import { OPTIONS_VARIABLE } from '../contracts/register'
import type { DevToolsOptions } from '../contracts/settings'
import { resolveSettings } from '../options'
import { readFlags, UsageError } from './usage'

type Flag = [option: keyof DevToolsOptions, value: boolean | ((given: string[]) => unknown)]

const last = (given: string[]): string | undefined => given.at(-1)
const all = (given: string[]): string[] => given

const FLAGS: Record<string, Flag> = {
  'base-path': ['basePath', last],
  record: ['record', (given) => ({ true: true, false: false })[last(given)!] ?? last(given)],
  'no-bodies': ['bodies', false],
  'no-history': ['history', false],
  'no-actions': ['actions', false],
  'require-token': ['requireToken', true],
  'expose-config': ['exposeConfig', true],
  ignore: ['ignore', all],
  redact: ['redact', all],
  'allowed-host': ['allowedHosts', all],
  'disable-rule': ['disabledRules', all],
}

const SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR2'] as const

function toOption(name: string, given: string[]): DevToolsOptions {
  const [option, value] = FLAGS[name]!
  const options = { [option]: typeof value === 'function' ? value(given) : value }
  try {
    resolveSettings({ ...options, enabled: false })
    return options
  } catch (error) {
    const accepted = /must be (?:an array of:? )?(.*?)(; got .*)?\.$/.exec((error as Error).message)?.[1]
    throw new UsageError(`--${name} takes ${accepted}; got ${given.join(', ')}.`)
  }
}

/** Such a release cannot tell us that the app has its own adapter, and all would be shown twice. */
function hasOlderRelease(): boolean {
  try {
    const manifest = createRequire(join(process.cwd(), 'index.js'))('kickscope/package.json') as {
      exports: object
    }
    return !('./register' in manifest.exports)
  } catch {
    return false
  }
}

function environmentWith(options: DevToolsOptions): NodeJS.ProcessEnv {
  if (hasOlderRelease()) {
    console.warn(
      '[kickscope] The project has an older Kickscope, so the command runs as it is. Update that one.',
    )
    return process.env
  }
  const register = fileURLToPath(new URL('register.cjs', import.meta.url))
  const quoted = `"${register.replace(/["\\]/g, '\\$&')}"`
  return {
    ...process.env,
    NODE_OPTIONS: `--require ${quoted} ${process.env.NODE_OPTIONS ?? ''}`.trim(),
    ...(Object.keys(options).length > 0 && { [OPTIONS_VARIABLE]: JSON.stringify(options) }),
  }
}

/** The terminal sends its keys' signals to the command itself, and a second would count as a forced stop. */
const comesFromTerminal = (signal: string): boolean => /INT|QUIT/.test(signal) && isatty(0)

export function run(args: string[]): void {
  const types = Object.entries(FLAGS).map(
    ([name, [, value]]) => [name, typeof value === 'boolean' ? 'boolean' : 'string'] as const,
  )
  const { given, rest } = readFlags(args, Object.fromEntries(types))
  const options = Object.assign(
    {},
    ...[...given].map(([name, values]) => toOption(name, values)),
  ) as DevToolsOptions
  const [command, ...commandArgs] = rest
  if (!command) throw new UsageError('Name a command, as in: kickscope run -- npm run dev')

  const child = spawn(command, commandArgs, { stdio: 'inherit', env: environmentWith(options) })
  for (const signal of SIGNALS) process.on(signal, () => comesFromTerminal(signal) || child.kill(signal))
  child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
    console.error(`kickscope: ${code === 'ENOENT' ? `No such command: ${command}` : message}`)
    process.exit(code === 'ENOENT' ? 127 : 126)
  })
  child.on('exit', (code, signal) => {
    process.exitCode = code ?? 128 + constants.signals[signal!]
    // Node would open its inspector at this one.
    if (!signal || signal === 'SIGUSR1') return
    process.removeAllListeners(signal)
    process.kill(process.pid, signal)
  })
}
