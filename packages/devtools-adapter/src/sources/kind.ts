/** The role that a provider's names suggest by convention; the first name that suggests one decides. */
export function kindFromNames(names: (string | undefined)[], fallback: string): string {
  for (const name of names) {
    const role = /(controller|resolver|processor|service|repository|repo)(?:impl)?\)?$/i
      .exec(name ?? '')?.[1]
      ?.toLowerCase()
    if (role) return role === 'repo' ? 'repository' : role
  }
  return fallback
}
