import type { Finding } from '@kickscope/kit/protocol'
import type { Defined } from '../locations/defined-by'

/** `at` is the route or provider whose line the finding is about. */
export type Draft = Omit<Finding, 'source'> & { at?: Pick<Finding, 'source'> & Defined }
