import { describeValue } from '../util/values'

export function wrongArgument(factory: string, takes: string, got: unknown): TypeError {
  return new TypeError(`Kickscope: ${factory}() takes ${takes}; got ${describeValue(got)}.`)
}
