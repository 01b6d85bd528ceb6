import { formatWithOptions, stripVTControlCharacters } from 'node:util'
import type { Tap } from '../contracts/tap'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'

const METHODS = ['log', 'info', 'warn', 'error', 'debug'] as const
const FORMAT = { depth: 2, maxArrayLength: 20, maxStringLength: 500, breakLength: Infinity }

export const consoleTap: Tap = ({ log }) =>
  disposeAll(
    ...METHODS.map((level) =>
      patchMethod(
        console,
        level,
        (original) =>
          (...args: unknown[]) =>
            log(
              () => [level, stripVTControlCharacters(formatWithOptions(FORMAT, ...args).slice(0, 10_000))],
              () => original.apply(console, args),
            ),
      ),
    ),
  )
