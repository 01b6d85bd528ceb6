import { describeValue } from '../util/values'
import { expressHost } from './express'
import type { HostDefinition } from './host'

const HOSTS: HostDefinition[] = [expressHost]

export function findHost(app: unknown): HostDefinition {
  const host = HOSTS.find((candidate) => candidate.recognizes(app))
  if (host) return host
  const labels = HOSTS.map(({ label }) => label).join(', ')
  throw new TypeError(`Kickscope: attach() takes one of: ${labels}. It got ${describeValue(app)}.`)
}
