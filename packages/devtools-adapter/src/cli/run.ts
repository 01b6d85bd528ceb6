import { constants } from 'node:os'
import spawn from 'cross-spawn'
import type { DevToolsOptions } from '../contracts/settings'
import { resolveSettings } from '../options'
import { createEnvironment } from './environment'
import { noteSignal } from './note-signal'
import { startWithSignals } from './signals'
import { readFlags, UsageError, type Flags } from './usage'

/** A flag sets its option to a fixed value, or to one that is read from the flag's arguments. */
type Flag = [option: keyof DevToolsOptions, value: boolean | ((given: string[]) => unknown)]

const last = (given: string[]): string | undefined => given.at(-1)
const all = (given: string[]): string[] => given

const FLAGS: Record<string, Flag> = {
  production: ['enabled', true],
  'base-path': ['basePath', last],
  record: ['record', (given) => ({ true: true, false: false })[last(given)!] ?? last(given)],
  'no-bodies': ['bodies', false],
  'no-locals': ['locals', false],
  'no-history': ['history', false],
  'no-actions': ['actions', false],
  'require-token': ['requireToken', true],
  'expose-config': ['exposeConfig', true],
  ignore: ['ignore', all],
  redact: ['redact', all],
  'allowed-host': ['allowedHosts', all],
  'trace-host': ['traceHosts', all],
  'disable-rule': ['disabledRules', all],
}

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

function readArguments(args: string[]): { options: DevToolsOptions; command: string[] } {
  const types: Flags = {}
  for (const [name, [, value]] of Object.entries(FLAGS))
    types[name] = typeof value === 'boolean' ? 'boolean' : 'string'
  const { given, rest } = readFlags(args, types)
  const options: DevToolsOptions = {}
  for (const [name, values] of given) Object.assign(options, toOption(name, values))
  return { options, command: rest }
}

/** With `--inspect` in NODE_OPTIONS, this process has taken the port that is meant for the app. */
function releaseInspectorPort(): void {
  if (process.features.inspector && process.env.NODE_OPTIONS?.includes('--inspect'))
    process.getBuiltinModule?.('node:inspector').close()
}

/** Ends this process the way the command ended, so that the shell or the process manager sees no difference. */
function exitLike(code: number | null, signal: NodeJS.Signals | null): never {
  // SIGUSR1 would open Node's inspector.
  if (signal && signal !== 'SIGUSR1') {
    process.removeAllListeners(signal)
    process.kill(process.pid, signal)
  }
  process.exit(code ?? 128 + constants.signals[signal!])
}

export function run(args: string[]): void {
  const { options, command } = readArguments(args)
  const [program, ...programArgs] = command
  if (!program) throw new UsageError('Name a command, as in: kickscope run -- npm run dev')

  releaseInspectorPort()
  const { env, dispose } = createEnvironment(options)
  const startedAt = Date.now()
  const child = startWithSignals(() => spawn(program, programArgs, { stdio: 'inherit', env }))
  child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
    // A running command reports here that a signal could not be sent to it.
    if (child.pid !== undefined && code !== 'ENOENT') return
    console.error(`kickscope: ${code === 'ENOENT' ? `No such command: ${program}` : message}`)
    dispose()
    process.exit(code === 'ENOENT' ? 127 : 126)
  })
  child.on('exit', (code, signal) => {
    dispose()
    const exit = (): never => exitLike(code, signal)
    noteSignal({ pid: child.pid, startedAt, code, signal }).then(exit, exit)
  })
}
