import { eq } from 'drizzle-orm'
import type { Cradle } from '../container'
import type { Comment, User } from '../model'
import { comments } from '../repositories/schema'

export class CommentService {
  private readonly comments: Cradle['commentRepository']
  private readonly tasks: Cradle['taskService']
  private readonly notifications: Cradle['notificationService']

  constructor({ commentRepository, taskService, notificationService }: Cradle) {
    this.comments = commentRepository
    this.tasks = taskService
    this.notifications = notificationService
  }

  async list(user: User, taskId: number): Promise<Comment[]> {
    await this.tasks.getFor(user, taskId)
    return this.comments.where(eq(comments.taskId, taskId))
  }

  async add(author: User, taskId: number, text: string): Promise<Comment> {
    const task = await this.tasks.getFor(author, taskId)
    this.notifications.notify(`${author.name} commented on "${task.title}"`)
    const comment = await this.comments.insert({ taskId, authorId: author.id, text })
    this.notifications.emit('comment', taskId)
    return comment
  }
}
