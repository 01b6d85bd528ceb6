import { formatWithOptions } from 'node:util'
import type { Tap } from '../contracts/tap'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'

const METHODS = ['log', 'info', 'warn', 'error', 'debug'] as const
const FORMAT = { depth: 2, maxArrayLength: 20, maxStringLength: 500, breakLength: Infinity }

export const consoleTap: Tap = ({ current, safely }) => {
  const noteLine = safely((level: string, args: unknown[]) => {
    const trace = current()
    if (trace && !trace.ended && !trace.truncated)
      trace.begin('log', `${level}: ${formatWithOptions(FORMAT, ...args)}`)
  })

  return disposeAll(
    ...METHODS.map((level) =>
      patchMethod(console, level, (original) => (...args: unknown[]) => {
        noteLine(level, args)
        original.apply(console, args)
      }),
    ),
  )
}
