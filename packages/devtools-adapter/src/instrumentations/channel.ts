import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Dispose } from '../util/dispose'

export function onChannel<Message>(name: string, listener: (message: Message) => void): Dispose {
  subscribe(name, listener as (message: unknown) => void)
  return () => unsubscribe(name, listener as (message: unknown) => void)
}
