/** Returns the kind that a provider's names suggest by convention. The first name that suggests one wins. */
export function kindFromNames(names: (string | undefined)[], fallback: string): string {
  for (const name of names) {
    const role = /(controller|resolver|processor|service|repository|repo)(?:impl)?\)?$/i
      .exec(name ?? '')?.[1]
      ?.toLowerCase()
    if (role) return role === 'repo' ? 'repository' : role
  }
  return fallback
}
