// Each signal must reach the command once. One that is sent to the process group, as Ctrl+C is, reaches it
// directly. One that is sent to this process alone must be forwarded. A process cannot tell the two apart, so a
// small shell runs in the same group as a witness: a signal that it gets too was sent to the group.
import { spawn, type ChildProcess } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { isatty } from 'node:tty'
import { clock } from '../util/timers'

const SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'] as const
/** Some tools signal the processes of a tree one by one. This gives them time to reach the witness. */
const ASK_DELAY_MS = 30
/** `npx` forwards a signal that the whole group got. Within this time, that copy counts as the same signal. */
const SAME_SIGNAL_MS = 250

/** The witness prints the name of each signal that it gets, and answers each empty line with an empty line. */
const WITNESS_SCRIPT = `
${SIGNALS.map((signal) => `trap 'echo ${signal}; trapped=1' ${signal.slice(3)}`).join('\n')}
while :; do
  trapped=
  if read -r line; then echo; elif [ -z "$trapped" ]; then exit; fi
done`

/** This guess serves where there is no shell. A terminal sends the signals of its keys to the whole group. */
const isProbablyFromTerminal = (signal: string): boolean => /INT|QUIT/.test(signal) && isatty(0)

/** Returns a function that tells whether the signal that has just arrived was sent to the whole group. */
function startWitness(): (signal: string) => Promise<boolean> {
  const witness = spawn('/bin/sh', ['-c', WITNESS_SCRIPT], { stdio: ['pipe', 'pipe', 'ignore'], env: {} })
  const seenAt = new Map<string, number>()
  /** This holds one callback for each signal that waits for the witness's answer. */
  const waiting: (() => void)[] = []
  let isGone = false

  function onGone(signal?: string | null): void {
    isGone = true
    // A signal ends the witness if it comes before the traps are set.
    if (signal) seenAt.set(signal, clock())
    for (const answer of waiting.splice(0)) answer()
  }

  witness.on('error', () => onGone())
  witness.on('exit', (_code, signal) => onGone(signal))
  witness.stdin.on('error', () => {})
  createInterface({ input: witness.stdout }).on('line', (line) => {
    if (line === '') waiting.shift()?.()
    else seenAt.set(line, clock())
  })

  return async (signal) => {
    const arrivedAt = clock()
    await sleep(ASK_DELAY_MS)
    // The witness reports the signals that it got before it answers.
    if (!isGone) {
      witness.stdin.write('\n')
      await new Promise<void>((resolve) => waiting.push(resolve))
    }
    const wasSeen = (seenAt.get(signal) ?? -Infinity) > arrivedAt - SAME_SIGNAL_MS
    return wasSeen || (isGone && isProbablyFromTerminal(signal))
  }
}

/** Some commands, such as `timeout`, start a process group of their own. Only Linux tells of it this cheaply. */
function hasLeftGroup({ pid }: ChildProcess): boolean {
  const groupOf = (id: number | string | undefined): string | undefined =>
    readFileSync(`/proc/${id}/stat`, 'utf8').split(') ').at(-1)?.split(' ')[2]
  try {
    return groupOf(pid) !== groupOf('self')
  } catch {
    return false
  }
}

/** Starts a command, and forwards to it the signals that it does not get by itself. */
export function startWithSignals(start: () => ChildProcess): ChildProcess {
  if (process.platform === 'win32') {
    // The console sends its events to every process that is attached to it, and `kill` could only force an end.
    for (const signal of ['SIGINT', 'SIGBREAK']) process.on(signal, () => {})
    return start()
  }

  const wasSentToGroup = startWitness()
  // The listeners come first, or an early signal would end this process and leave the command running.
  const started: { child?: ChildProcess } = {}
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      wasSentToGroup(signal).then(
        (wasSent) => {
          const { child } = started
          if (child && (!wasSent || hasLeftGroup(child))) child.kill(signal)
        },
        () => {},
      )
    })
  }
  started.child = start()
  return started.child
}
