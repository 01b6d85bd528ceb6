import { eq } from 'drizzle-orm'
import type { Cradle } from '../container'
import type { Project, User } from '../model'
import { projects } from '../repositories/schema'

export class ProjectService {
  private readonly projects: Cradle['projectRepository']
  private readonly workspaces: Cradle['workspaceService']

  constructor({ projectRepository, workspaceService }: Cradle) {
    this.projects = projectRepository
    this.workspaces = workspaceService
  }

  async list(user: User, workspaceId: number): Promise<Project[]> {
    await this.workspaces.getFor(user, workspaceId)
    return this.projects.where(eq(projects.workspaceId, workspaceId))
  }

  async getFor(user: User, id: number): Promise<Project> {
    const project = await this.projects.get(id)
    await this.workspaces.getFor(user, project.workspaceId)
    return project
  }

  async create(user: User, workspaceId: number, name: string): Promise<Project> {
    await this.workspaces.getFor(user, workspaceId)
    return this.projects.insert({ workspaceId, name })
  }
}
