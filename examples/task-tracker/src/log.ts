import { devNull } from 'node:os'
import { destination, pino } from 'pino'

/** Its lines are in the dashboard's Logs tab, and would only bury the link in the terminal. */
export const log = pino(destination(devNull))
