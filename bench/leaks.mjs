// This benchmark runs real processes for two minutes, and prints what `/runtime` reported for each.
// With `--long`, it runs the slow leaks for 15 minutes instead.
// With `--record`, their raw readings replace the samples that the analysis is tested on.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

const isLong = process.argv.includes('--long')
const SECONDS = isLong ? 900 : 120
/** A leak must be flagged by the second `flaggedBy`. Without one, the app must be clear at the end. */
const SCENARIOS = isLong
  ? [
      { name: 'steps', flaggedBy: 300 },
      { name: 'slow', flaggedBy: 900 },
      { name: 'steady', requestsPerSecond: 5 },
      { name: 'echo', requestsPerSecond: 5, postBytes: 28_000 },
    ]
  : [
      { name: 'leak', flaggedBy: 60 },
      { name: 'leak-under-load', flaggedBy: 60, requestsPerSecond: 50 },
      { name: 'leak-buffers', flaggedBy: 60 },
      { name: 'churn', requestsPerSecond: 100 },
      { name: 'churn-slowly', requestsPerSecond: 10 },
      { name: 'cache' },
    ]
const recording = process.argv.includes('--record')

async function watch({ name, requestsPerSecond, postBytes }) {
  const child = fork(new URL('leak-app.mjs', import.meta.url), [name, ...(recording ? ['record'] : [])], {
    execArgv: recording ? ['--import', 'tsx'] : [],
  })
  const events = []
  const port = await new Promise((resolve) =>
    child.on('message', (message) => (message.port ? resolve(message.port) : events.push(message))),
  )
  const get = (path, init) =>
    fetch(`http://127.0.0.1:${port}${path}`, init).then((response) => response.text())
  const init = postBytes && {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ text: 'word '.repeat(postBytes / 5) }),
  }
  const load =
    requestsPerSecond && setInterval(() => get('/', init).catch(() => {}), 1000 / requestsPerSecond)

  const started = performance.now()
  const verdicts = []
  for (let second = 1; second <= SECONDS; second++) {
    await sleep(started + second * 1000 - performance.now())
    verdicts.push(JSON.parse(await get('/_debug/runtime')).health)
  }
  clearInterval(load)
  child.disconnect()
  await once(child, 'exit')
  return { verdicts, events }
}

const runs = await Promise.all(SCENARIOS.map(watch))
const mark = ({ enoughData, heapGrowthSeverity }) =>
  enoughData ? { ok: '_', warn: 'w', critical: 'C' }[heapGrowthSeverity] : '.'
const secondsPerMark = SECONDS / 60
console.log(`One mark per ${secondsPerMark} s:  . not enough data   _ ok   w warn   C critical`)

for (const [index, { name, flaggedBy }] of SCENARIOS.entries()) {
  const { verdicts } = runs[index]
  const flags = verdicts.map(({ heapGrowthSeverity }) => heapGrowthSeverity !== 'ok')
  const first = flags.indexOf(true) + 1
  const last = flags.lastIndexOf(true) + 1
  const met = flaggedBy ? first > 0 && first <= flaggedBy : !flags.slice(-20).includes(true)
  const strip = verdicts
    .filter((_, second) => (second + 1) % secondsPerMark === 0)
    .map(mark)
    .join('')
  const summary = first ? `flagged from ${first} s to ${last} s` : 'never flagged'
  console.log(`${name.padEnd(16)} ${strip}  ${summary}${met ? '' : '  MISSED'}`)
  if (!met) process.exitCode = 1
}

if (recording) {
  // Each event is `seconds:kilobytes`, with a `*` for a reading after a full collection.
  const encode = ({ reading, collection }) => {
    const { seconds, bytes } = reading ?? collection
    return `${seconds.toFixed(1)}:${Math.round(bytes / 1000)}${collection ? '*' : ''}`
  }
  const samples = Object.fromEntries(
    // The raw readings of an app that echoes would include Kickscope's own recordings.
    SCENARIOS.flatMap(({ name, postBytes }, index) =>
      postBytes ? [] : [[name, runs[index].events.map(encode).join(' ')]],
    ),
  )
  const file = new URL('../test/fixtures/recorded-samples.json', import.meta.url)
  writeFileSync(
    file,
    `${JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), ...samples }, null, 2)}\n`,
  )
}
