/** Windows leaves a space after the value, and an env file its quotes and carriage return. */
const wordsOf = (value = ''): string => value.toLowerCase().replace(/[^a-z]+/g, ' ')

/** Also for `prod` and `production-eu`, but not for `non-prod` or `pre-production`. */
export const isProduction = (): boolean =>
  /(?<!\b(?:non|not|pre) )\b(?:production|prod|prd)\b/.test(wordsOf(process.env.NODE_ENV))

export const isTest = (): boolean => /\btest(?:ing)?\b/.test(wordsOf(process.env.NODE_ENV))

/** Node 20.16 and 22.3 brought the newest of what Kickscope calls. */
export const isNodeTooOld = (): boolean => typeof process.getBuiltinModule !== 'function'
