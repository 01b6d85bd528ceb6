import { eq } from 'drizzle-orm'
import type { Cradle } from '../container'
import type { Task, User } from '../model'
import { tasks } from '../repositories/schema'

export class TaskService {
  private readonly tasks: Cradle['taskRepository']
  private readonly projects: Cradle['projectService']
  private readonly notifications: Cradle['notificationService']

  constructor({ taskRepository, projectService, notificationService }: Cradle) {
    this.tasks = taskRepository
    this.projects = projectService
    this.notifications = notificationService
  }

  async list(user: User, projectId: number): Promise<Task[]> {
    await this.projects.getFor(user, projectId)
    return this.tasks.where(eq(tasks.projectId, projectId))
  }

  async getFor(user: User, id: number): Promise<Task> {
    const task = await this.tasks.get(id)
    await this.projects.getFor(user, task.projectId)
    return task
  }

  async create(user: User, projectId: number, title: string): Promise<Task> {
    await this.projects.getFor(user, projectId)
    return this.tasks.insert({ projectId, title, status: 'todo' })
  }

  async update(user: User, id: number, fields: Partial<Task>): Promise<Task> {
    await this.getFor(user, id)
    const task = await this.tasks.update(id, fields)
    this.notifications.notify(`"${task.title}" has changed`)
    return task
  }

  remove(id: number): Promise<void> {
    return this.tasks.remove(id)
  }
}
