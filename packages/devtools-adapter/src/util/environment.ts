/**
 * Reduces a value to its words. Windows may leave a space after it, and an env file quotes or a carriage
 * return.
 */
const wordsOf = (value = ''): string => value.toLowerCase().replace(/[^a-z]+/g, ' ')

/** Matches `prod` and `production-eu` too, but not `non-prod` or `pre-production`. */
export const isProduction = (): boolean =>
  /(?<!\b(?:non|not|pre) )\b(?:production|prod|prd)\b/.test(wordsOf(process.env.NODE_ENV))

export const isTest = (): boolean => /\btest(?:ing)?\b/.test(wordsOf(process.env.NODE_ENV))

/** `node --test` sets no `NODE_ENV`. Its own variable also reaches the servers that a test starts, which are no tests. */
export const isNodeTestFile = (): boolean =>
  process.env.NODE_TEST_CONTEXT !== undefined &&
  (process as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule test') === true

/** `getBuiltinModule`, added in Node 20.16 and 22.3, is the newest API that Kickscope calls. */
export const isNodeTooOld = (): boolean => typeof process.getBuiltinModule !== 'function'
