import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import { hostnameOf, isLocalhost, isLoopback } from '../../util/hosts'

const FORWARDING_HEADER =
  /^(x-)?(original-)?forwarded(-|$)|^via$|^x-real-ip$|(client|connecting)-ip$|^x-envoy-external-address$/

const hostOf = (headers: IncomingHttpHeaders): string => String(headers[':authority'] ?? headers.host ?? '')

/** Checks that the Host header is a name that an attacker's DNS cannot point at this machine. */
function hasKnownHost(req: IncomingMessage, allowedHosts: readonly string[], anyIp: boolean): boolean {
  const name = hostnameOf(hostOf(req.headers))
  if (name === undefined) return false
  return isLocalhost(name) || allowedHosts.includes(name) || (anyIp ? isIP(name) !== 0 : isLoopback(name))
}

function isCrossOrigin({ headers }: IncomingMessage): boolean {
  const site = headers['sec-fetch-site']
  // `same-site` is still cross-origin: it covers every other port on localhost.
  if (site !== undefined && site !== 'same-origin' && site !== 'none') return true
  if (headers.origin === undefined) return false
  const host = hostOf(headers).toLowerCase()
  return headers.origin !== `http://${host}` && headers.origin !== `https://${host}`
}

/** Returns the reason why another site's page may have made the request, or undefined if none can have. */
export function whyForeignPage(
  req: IncomingMessage,
  allowedHosts: readonly string[],
  anyIp: boolean,
): string | undefined {
  if (!hasKnownHost(req, allowedHosts, anyIp)) return 'its Host is not localhost or in `allowedHosts`'
  if (isCrossOrigin(req)) return 'it comes from a page of another origin'
  return undefined
}

/** Returns the reason why a request is not local, or undefined if it is local. */
export function whyNotLocal(req: IncomingMessage, allowedHosts: readonly string[]): string | undefined {
  if (!isLoopback(req.socket.remoteAddress ?? '')) return 'it comes from another machine'
  if (Object.keys(req.headers).some((name) => FORWARDING_HEADER.test(name))) return 'it came through a proxy'
  return whyForeignPage(req, allowedHosts, false)
}
