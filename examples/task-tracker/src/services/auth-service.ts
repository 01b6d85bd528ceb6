import type { Cradle } from '../container'
import { HttpError, type User } from '../model'

export class AuthService {
  private readonly users: Cradle['userRepository']

  constructor({ userRepository }: Cradle) {
    this.users = userRepository
  }

  async authenticate(apiKey: string | undefined): Promise<User> {
    const [user] = await this.users.where((candidate) => candidate.apiKey === apiKey)
    if (!user) throw new HttpError(401, 'Send the header "x-api-key: demo-member"')
    return user
  }
}
