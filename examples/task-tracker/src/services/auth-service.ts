import { eq } from 'drizzle-orm'
import type { Cradle } from '../container'
import { HttpError, type User } from '../model'
import { users } from '../repositories/schema'

export class AuthService {
  private readonly users: Cradle['userRepository']

  constructor({ userRepository }: Cradle) {
    this.users = userRepository
  }

  async authenticate(apiKey: string | undefined): Promise<User> {
    const [user] = await this.users.where(eq(users.apiKey, apiKey ?? ''))
    if (!user) throw new HttpError(401, 'Send the header "x-api-key: demo-member"')
    return user
  }
}
