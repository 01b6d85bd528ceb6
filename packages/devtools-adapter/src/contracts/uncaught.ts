import type { Crash } from '@kickscope/kit/protocol'

/**
 * Keeps an error that nothing caught, with the request whose work is running. Returns what to call if
 * the process dies of it, which ends that request.
 */
export type KeepUncaught = (error: unknown, name: 'exception' | 'rejection') => () => Crash
