// These rows time the redactor on 64 kB of ordinary text, and on 64 and 128 kB of each awkward text.
import { fileURLToPath } from 'node:url'
import { AWKWARD_TEXTS } from '../test/fixtures/awkward-texts.mjs'
import { median } from './harness.mjs'

const ITEMS = Array.from({ length: 1000 }, (_, id) => ({
  id,
  title: `Item ${id}`,
  tags: ['new', 'sale'],
  city: 'Lisbon',
}))
const ORDINARY_TEXTS = {
  JSON: JSON.stringify(ITEMS),
  HTML: ITEMS.map(
    ({ id, title }) => `<li class="item"><a href="/items/${id}?ref=list">${title}</a></li>`,
  ).join('\n'),
  prose: 'The quick brown fox, which is known to all, jumps over the lazy dog. '.repeat(1000),
}

/** Returns a function that gives the median CPU time of masking a text, in milliseconds. */
async function createTimer(rounds) {
  // tsx would add a call for each closure that is made, which the built code does not have.
  const { buildSync } = await import('esbuild')
  const entry = fileURLToPath(
    new URL('../packages/devtools-adapter/src/redaction/redactor.ts', import.meta.url),
  )
  const [{ text: code }] = buildSync({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  }).outputFiles
  const { createRedactor } = await import(`data:text/javascript,${encodeURIComponent(code)}`)
  const redactor = createRedactor([])
  function timeOnce(text) {
    const start = process.cpuUsage()
    redactor.text(text, text.length)
    const { user, system } = process.cpuUsage(start)
    return (user + system) / 1000
  }
  return (text) => median(Array.from({ length: rounds }, () => timeOnce(text)))
}

async function maskOrdinary() {
  const time = await createTimer(51)
  const times = Object.entries(ORDINARY_TEXTS).map(
    ([name, text]) => `${name} ${time(text.slice(0, 64_000)).toFixed(1)} ms`,
  )
  return `${times.join(', ')} at 64 kB`
}

async function maskAwkward() {
  const time = await createTimer(5)
  const slowest = (length) =>
    Math.max(...AWKWARD_TEXTS.map((unit) => time(unit.repeat(length / unit.length))))
  // The first round only warms up, since V8 compiles on the same core.
  slowest(64_000)
  return `slowest text: ${slowest(64_000).toFixed(0)} ms at 64 kB, ${slowest(128_000).toFixed(0)} ms at 128 kB`
}

export const REDACTION = [
  { name: 'Masking ordinary text', run: maskOrdinary },
  { name: 'Masking awkward text', run: maskAwkward },
]
