import { arrayContains } from 'drizzle-orm'
import type { Cradle } from '../container'
import { HttpError, type User, type Workspace } from '../model'
import { workspaces } from '../repositories/schema'

export class WorkspaceService {
  private readonly workspaces: Cradle['workspaceRepository']

  constructor({ workspaceRepository }: Cradle) {
    this.workspaces = workspaceRepository
  }

  listFor(user: User): Promise<Workspace[]> {
    return this.workspaces.where(arrayContains(workspaces.memberIds, [user.id]))
  }

  async getFor(user: User, id: number): Promise<Workspace> {
    const workspace = await this.workspaces.get(id)
    if (!workspace.memberIds.includes(user.id)) throw new HttpError(403, 'You are not in this workspace')
    return workspace
  }

  create(owner: User, name: string): Promise<Workspace> {
    return this.workspaces.insert({ name, memberIds: [owner.id] })
  }
}
