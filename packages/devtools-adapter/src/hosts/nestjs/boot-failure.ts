// This file explains a provider that NestJS could not resolve. Its shapes hold for NestJS 9 to 12.
import { isObject, tokenName } from '../../util/values'

const MAX_NAMES = 15

interface Module {
  id: string
  metatype?: unknown
  imports: Set<Module>
  providers: Map<unknown, unknown>
  exports: Set<unknown>
}

interface UnknownDependency {
  type?: unknown
  context?: { index?: number; dependencies?: unknown[]; name?: unknown }
  moduleRef?: { id: string }
}

const nameOf = ({ metatype }: Module): string => tokenName(metatype)

const list = (modules: Module[]): string => modules.slice(0, MAX_NAMES).map(nameOf).join(', ')

function describeOwner(owner: Module, asker: Module, token: unknown): string {
  const lacks = [
    ...(owner.exports.has(token) ? [] : ['does not export it']),
    ...(asker.imports.has(owner) ? [] : [`is not imported by ${nameOf(asker)}`]),
  ]
  return `${nameOf(owner)} provides ${tokenName(token)}${lacks.length > 0 ? `, but ${lacks.join(' and ')}` : ''}.`
}

/** Returns `undefined` for any other failure. */
export function describeModules(error: unknown, container: object): string[] | undefined {
  const { type, context, moduleRef } = (isObject(error) ? error : {}) as UnknownDependency
  const modules = [...(container as { getModules(): Map<string, Module> }).getModules().values()]
  const asker = modules.find(({ id }) => id === moduleRef?.id)
  const token = context?.name ?? context?.dependencies?.[context.index ?? -1]
  if (!asker || token === undefined) return undefined
  const owners = modules.filter(({ providers }) => providers.has(token)).slice(0, MAX_NAMES)
  const imports = [...asker.imports].filter((module) => nameOf(module) !== 'InternalCoreModule')
  return [
    `${tokenName(type)} in ${nameOf(asker)} needs ${tokenName(token)}.`,
    ...(owners.length > 0
      ? owners.map((owner) => describeOwner(owner, asker, token))
      : [`No module provides ${tokenName(token)}.`]),
    `${nameOf(asker)} imports ${list(imports) || 'no module'}.`,
  ]
}
