import { Socket } from 'node:net'
import type { Tap } from '../contracts/tap'
import { around } from './calls'

/**
 * A connection outlives the request that happened to open it, and would hand that request every later
 * callback. Opened under none, it leaves unknown what the taps of drivers do not put right.
 */
export const socketTap: Tap = ({ outside }) =>
  around(Socket.prototype, 'connect', (_socket, args, call) => outside(() => call(args)))
