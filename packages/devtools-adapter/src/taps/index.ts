import type { Tap } from '../contracts/tap'
import { consoleTap } from './console'
import { outgoingTap } from './outgoing'

export const TAPS: Tap[] = [outgoingTap, consoleTap]
