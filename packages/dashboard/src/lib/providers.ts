import type { Registration } from '@kickscope/kit'

export function dependentsOf(registrations: readonly Registration[], token: string): string[] {
  return registrations.filter(({ dependencies }) => dependencies.includes(token)).map((user) => user.token)
}
