// This benchmark times the redactor on 64 kB of each awkward text, and on twice that.
import { AWKWARD_TEXTS } from '../test/fixtures/awkward-texts.mjs'
import { median } from './harness.mjs'

async function run() {
  const { tsImport } = await import('tsx/esm/api')
  const { createRedactor } = await tsImport(
    '../packages/devtools-adapter/src/redaction/redactor.ts',
    import.meta.url,
  )
  const { text } = createRedactor([])
  function time(unit, length) {
    const given = unit.repeat(length / unit.length)
    const start = performance.now()
    text(given, length)
    return performance.now() - start
  }
  const slowest = (length) =>
    Math.max(...AWKWARD_TEXTS.map((unit) => median([1, 2, 3, 4, 5].map(() => time(unit, length)))))
  return `slowest text: ${slowest(64_000).toFixed(0)} ms at 64 kB, ${slowest(128_000).toFixed(0)} ms at 128 kB`
}

export const REDACTION = [{ name: 'Masking awkward text', run }]
