import type { Registration, Source } from '@kickscope/kit/protocol'
import { definedBy } from '../../reflection/defined-by'
import type { HostContext } from '../../contracts/host'
import { HOLDS, SLOW_LISTING, SUPPLY, UNLISTED } from '../../contracts/source'
import { closureVariables } from '../../reflection/closures'
import { metadata } from '../../reflection/metadata'
import { mapSliced } from '../../util/async'
import { memoByObject } from '../../util/lazy'
import { isObject, textOf } from '../../util/values'
import { nameOfToken, type Container, type Entry } from './shapes'

const RESOLVE = /\.resolve\(\s*(?:(['"`])(.+?)\1|([\w$.]+))\s*\)/g

const isShown = ({ token }: { token: string }): boolean => !token.startsWith('__hmr__')

/** Returns the tokens that a factory's text resolves, read from its closure. */
const resolvedBy = memoByObject((factory: object): unknown[] =>
  [...textOf(factory).matchAll(RESOLVE)].map(([, , literal, path = '']) => {
    const [variable = '', ...fields] = path.split('.')
    const start = literal ?? closureVariables(factory, variable)[variable]
    return fields.reduce((value, field) => (isObject(value) ? value[field] : undefined), start)
  }),
)

/**
 * An `@Autowired()` property is resolved on each access, so an instance holds only its constructor's
 * arguments.
 */
function heldBy(target: unknown): string[] {
  if (typeof target !== 'function') return []
  const injected = metadata<Record<number, unknown>>('kick:inject', target)
  return Object.values({ ...metadata<unknown[]>('design:paramtypes', target), ...injected }).map(nameOfToken)
}

/**
 * An options parameter compiles to one of these types. A class with one is built by hand, like those in
 * KickJS's auth package.
 */
const supplyOf = (token: string): 'usual' | undefined =>
  /^(Object|String|Number|Boolean|Array|Function|Map|Set)$/.test(token) ? 'usual' : undefined

function listRegistrations(container: Container): Promise<Registration[]> {
  const listed = container.getRegistrations()
  const byToken =
    container.registrations?.size === listed.length ? container.registrations : new Map<unknown, Entry>()
  const entries = [...byToken.values()]
  const rows = listed
    .map((row, index) => ({ row, entry: entries[index] ?? {} }))
    .filter(({ row }) => isShown(row))
  const owners = new Map(
    rows.flatMap(({ row, entry }) =>
      !entry.factory && isObject(entry.instance) ? [[entry.instance as unknown, row.token]] : [],
    ),
  )

  return mapSliced(rows, ({ row, entry: { target, factory, instance } }) => {
    if (!factory) return { ...row, ...definedBy(target), [HOLDS]: heldBy(target), [SUPPLY]: supplyOf }
    // KickJS lists no dependencies for a factory. One that only forwards has the same instance as its
    // dependency.
    const resolved = resolvedBy(factory)
      .filter((token) => byToken.has(token))
      .map(nameOfToken)
    const dependencies = [...row.dependencies, ...resolved, owners.get(instance) ?? []].flat()
    return { ...row, dependencies, ...definedBy(factory), [HOLDS]: [] }
  })
}

export const containerSource = (
  container: Container,
  reportChanges: HostContext['reportChanges'],
): Source => ({
  name: 'kickjs',
  ...{ [UNLISTED]: true, [SLOW_LISTING]: true },
  observe: () =>
    container.onChange?.((changes) =>
      reportChanges(
        changes
          .filter(isShown)
          .map(({ token, event, kind, timestamp }) => ({ token, event, kind, timestamp })),
      ),
    ),
  registrations: () => listRegistrations(container),
})
