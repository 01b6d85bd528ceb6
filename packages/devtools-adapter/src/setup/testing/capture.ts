import type { Finding } from '@kickscope/kit/protocol'
import { describeValue } from '../../util/values'
import { HEADER, MAX_SPANS, recorder } from './recorder'
import { describeQueries, toLists, type Capture, type CaptureOptions } from './results'

interface VitestWorker {
  current?: { context?: { onTestFailed?(listener: () => void): void } }
}

/**
 * Runs a function, and returns its result with the queries, calls and log lines that it has caused. That includes the
 * work of a server in this process that it has called. Captures that run at the same time do not see each other.
 */
export async function capture<Result>(
  work: () => Result,
  { queryCount }: CaptureOptions = {},
): Promise<Capture<Awaited<Result>>> {
  if (typeof work !== 'function')
    throw new TypeError(`Kickscope: capture() takes a function; got ${describeValue(work)}.`)
  if (queryCount !== undefined && !Number.isInteger(queryCount))
    throw new TypeError(`Kickscope: queryCount must be a whole number; got ${describeValue(queryCount)}.`)
  const test = (Reflect.get(globalThis, '__vitest_worker__') as VitestWorker | undefined)?.current?.context
  const { record, mapSite, redactor, findRules } = recorder()
  const { result, captured, blindSpot } = await record(work)
  if (captured.spans.size > MAX_SPANS)
    throw new Error(`Kickscope: capture() holds at most ${MAX_SPANS} queries, calls and log lines.`)

  const spans = [...captured.spans].filter(
    ({ fields }) => !captured.ownCalls.has(fields.requestHeaders?.[HEADER] ?? ''),
  )
  const { queries, calls, logs } = toLists(
    spans.sort((a, b) => a.start - b.start),
    { mapSite, redactor },
  )
  const findings = (await findRules(captured.table)).map(({ at, ...finding }): Finding => ({
    ...finding,
    source: at?.source,
  }))

  function checked<Value>(value: Value): Value {
    if (blindSpot) throw new Error(`Kickscope cannot count this test's queries, because ${blindSpot}.`)
    return value
  }
  if (queryCount !== undefined && checked(queries).length !== queryCount)
    throw new Error(`Expected ${queryCount} queries, and got ${queries.length}:${describeQueries(queries)}`)
  // Vitest shortens the list in its own message to `[ Array(12) ]`.
  if (queries.length > 0)
    test?.onTestFailed?.(() => console.error(`The capture's queries were:${describeQueries(queries)}`))

  return Object.defineProperties({ result, calls, logs } as Capture<Awaited<Result>>, {
    queries: { get: () => checked(queries), enumerable: !blindSpot },
    findings: { get: () => checked(findings), enumerable: !blindSpot },
  })
}
