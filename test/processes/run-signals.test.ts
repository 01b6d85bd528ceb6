import { describe, expect, onTestFinished, test } from 'vitest'
import { findProgram } from '../support/programs.mjs'
import { CLI, createProject } from '../support/project.mjs'

/** SIGUSR2 is sent last, to Kickscope alone. It is forwarded after any earlier signal, so the list is complete. */
const APP = `const heard = []
  for (const signal of ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1'])
    process.on(signal, () => console.log('count', heard.push(signal)))
  process.on('SIGUSR2', () => setImmediate(() => {
    console.log('heard', heard.join(), 'in all')
    process.exit()
  }))
  console.log('parent', process.ppid, 'terminal', Boolean(process.stdout.isTTY))
  setInterval(() => {}, 1000)`

const IN_TERMINAL = `require('child_process').spawnSync('script', ['-qec', 'exec node "${CLI}" run node app.cjs', '/dev/null'], { stdio: 'inherit' })`

async function startApp(args: string[]) {
  const shop = createProject({ 'app.cjs': APP, 'terminal.cjs': IN_TERMINAL }, onTestFinished)
  const started = shop.start(args, { NO_COLOR: '1' })
  await expect.poll(started.output).toContain('terminal')
  const pid = args[0] === CLI ? started.child.pid! : Number(/parent (\d+)/.exec(started.output())![1])
  const heard = (count: number) => expect.poll(started.output).toContain(`count ${count}`)
  async function allHeard(): Promise<string[]> {
    process.kill(pid, 'SIGUSR2')
    await started.ended
    return /heard (\S*) in all/.exec(started.output())![1]!.split(',')
  }
  return { ...started, pid, heard, allHeard }
}

describe.skipIf(process.platform === 'win32')('without a terminal', () => {
  test.each([
    ['the process group', -1],
    ['Kickscope alone', 1],
  ])('each signal that is sent to %s arrives once', async (_target, sign) => {
    const signals = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGINT']
    const app = await startApp([CLI, 'run', 'node', 'app.cjs'])
    for (const [index, signal] of signals.entries()) {
      process.kill(sign * app.pid, signal)
      await app.heard(index + 1)
    }
    expect(await app.allHeard()).toEqual(signals)
  })

  test('a forced stop of the group leaves no process behind', async () => {
    const app = await startApp([CLI, 'run', 'node', 'app.cjs'])
    // This waits until every process has closed the output.
    expect(await app.stop('SIGKILL')).toEqual([null, 'SIGKILL'])
  })
})

describe.skipIf(process.platform !== 'linux' || !findProgram('script'))('with a terminal', () => {
  test('the command has the terminal, and Ctrl+C arrives once', async () => {
    const app = await startApp(['terminal.cjs'])
    expect(app.output()).toContain('terminal true')
    app.child.stdin.write('\x03')
    await app.heard(1)
    expect(await app.allHeard()).toEqual(['SIGINT'])
  })

  test('a SIGINT that is sent to Kickscope alone arrives once', async () => {
    const app = await startApp(['terminal.cjs'])
    process.kill(app.pid, 'SIGINT')
    await app.heard(1)
    expect(await app.allHeard()).toEqual(['SIGINT'])
  })
})
