import type { Tap } from '../contracts/tap'
import { consoleTap } from './console'
import { fetchTap } from './fetch'
import { httpClientTap } from './http-client'

export const TAPS: Tap[] = [fetchTap, httpClientTap, consoleTap]
