import { devNull } from 'node:os'
import { destination, pino } from 'pino'

/** Log lines are discarded because they would bury the link in the terminal. The Logs tab still shows them. */
export const log = pino(destination(devNull))
