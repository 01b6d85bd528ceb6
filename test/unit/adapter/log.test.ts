import { expect, test } from 'vitest'
import { createLog } from '../../../packages/devtools-adapter/src/util/log'

test('a failure whose message cannot be masked is reported without it, and nothing is thrown', () => {
  const warnings = []
  const log = createLog({ warn: (line) => warnings.push(line) }, () => {
    throw new Error('The masks could not be loaded.')
  })
  log.failure('A request could not be stored', new Error('password=hunter2'))
  expect(warnings).toEqual(['[kickscope] A request could not be stored: its message could not be masked'])
})
