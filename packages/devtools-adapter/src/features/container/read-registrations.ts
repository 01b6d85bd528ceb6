import type { PostConstructStatus, Registration, Scope, SourceLocation } from '@kickscope/kit/protocol'
import { describeValue, finite, isObject } from '../../util/values'
import { DEFINED_BY, type Defined } from '../../reflection/defined-by'
import { mapSliced } from '../../util/async'
import { HOLDS, SUPPLY, type Supplied } from '../../contracts/source'

const SCOPES: readonly unknown[] = ['singleton', 'transient', 'request'] satisfies Scope[]
const STATUSES: readonly unknown[] = [
  'pending',
  'completed',
  'failed',
  'skipped',
] satisfies PostConstructStatus[]

function readLocation(value: unknown): SourceLocation | undefined {
  if (!isObject(value) || typeof value.file !== 'string') return undefined
  const line = finite(value.line)
  const column = finite(value.column)
  return line && column ? { file: value.file, line, column } : undefined
}

function readRegistration(value: unknown, index: number): Registration & Defined & Supplied {
  if (!isObject(value) || typeof value.token !== 'string') {
    throw new Error(`registration ${index} needs a string "token"`)
  }
  const { token, scope, kind, dependencies = [], postConstructStatus: status } = value
  if (!SCOPES.includes(scope)) {
    throw new Error(`"${token}" needs a scope of ${SCOPES.join(', ')}; got ${describeValue(scope)}`)
  }
  if (!Array.isArray(dependencies) || dependencies.some((name) => typeof name !== 'string')) {
    throw new Error(`the dependencies of "${token}" must be an array of tokens`)
  }
  return {
    token,
    scope: scope as Scope,
    kind: typeof kind === 'string' && kind ? kind : 'other',
    instantiated: Boolean(value.instantiated),
    dependencies: [...new Set(dependencies as string[])],
    resolveCount: finite(value.resolveCount),
    firstResolvedAt: finite(value.firstResolvedAt),
    lastResolvedAt: finite(value.lastResolvedAt),
    resolveDurationMs: finite(value.resolveDurationMs),
    postConstructStatus: STATUSES.includes(status) ? (status as PostConstructStatus) : undefined,
    postConstructMs: finite(value.postConstructMs),
    module: typeof value.module === 'string' ? value.module : undefined,
    library: typeof value.library === 'string' ? value.library : undefined,
    source: readLocation(value.source),
    [DEFINED_BY]: value[DEFINED_BY] ?? value.target,
    [HOLDS]: (value as Supplied)[HOLDS],
    [SUPPLY]: (value as Supplied)[SUPPLY],
  }
}

/** Validates what a source returned, and copies only the known fields. */
export function readRegistrations(value: unknown): Promise<Registration[]> {
  if (!Array.isArray(value))
    throw new Error(`registrations() must give an array; got ${describeValue(value)}`)
  return mapSliced(value, readRegistration)
}
