import { isIPv4 } from 'node:net'

/** Returns the lower-case host name of `name`, `name:port` or `[v6]:port`. */
export function hostnameOf(host: string): string | undefined {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/.exec(host.toLowerCase())
  return match?.[1] ?? match?.[2]
}

export function isLoopback(address: string): boolean {
  const v4 = address.replace(/^::ffff:/, '')
  return address === '::1' || (isIPv4(v4) && v4.startsWith('127.'))
}

export const isLocalhost = (name: string): boolean => name === 'localhost' || name.endsWith('.localhost')

export const isLoopbackHost = (name: string): boolean => isLocalhost(name) || isLoopback(name)
