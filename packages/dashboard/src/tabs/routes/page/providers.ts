import type { Registration, RouteInfo } from '@kickscope/kit'

type Handled = Partial<Pick<RouteInfo, 'controller' | 'source' | 'middleware'>>

const HOLDS_HANDLERS = ['controller', 'resolver', 'processor', 'gateway']

/** The handler's provider is found by name, or else as the only such class in the handler's file. */
function ownerOf(all: Registration[], { controller = '', source }: Handled): Registration | undefined {
  const named = all.filter(
    ({ token }) => token.replace(/ \(.*\)$/, '').toLowerCase() === controller.toLowerCase(),
  )
  const inFile = (named.length > 0 ? named : all.filter(({ kind }) => HOLDS_HANDLERS.includes(kind))).filter(
    (provider) => source && provider.source?.file === source.file,
  )
  return [named, inFile].find((found) => found.length === 1)?.[0]
}

/** `own` holds the providers in the chain, `direct` their dependencies, and `further` all the rest. */
export function providersBehind(
  all: Registration[],
  route: Handled,
): Record<'own' | 'direct' | 'further', string[]> {
  const byToken = new Map(all.map((provider) => [provider.token, provider]))
  const needsOf = (token: string): string[] => byToken.get(token)?.dependencies ?? []
  const reached = new Set(
    [
      ownerOf(all, route)?.token ?? '',
      ...(route.middleware ?? []).flatMap((name) => [name, `APP_GUARD ${name}`, `APP_INTERCEPTOR ${name}`]),
    ].filter((token) => byToken.has(token)),
  )
  const own = [...reached]
  own.flatMap(needsOf).forEach((token) => reached.add(token))
  const direct = [...reached].slice(own.length)
  for (const token of reached) needsOf(token).forEach((next) => reached.add(next))
  return { own, direct, further: [...reached].slice(own.length + direct.length) }
}
