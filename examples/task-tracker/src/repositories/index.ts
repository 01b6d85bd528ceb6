import type { Comment, Project, Task, User, Workspace } from '../model'
import { Repository } from './repository'

export class UserRepository extends Repository<User> {
  protected readonly noun = 'user'
  protected rows = (): User[] => this.database.users
}

export class WorkspaceRepository extends Repository<Workspace> {
  protected readonly noun = 'workspace'
  protected rows = (): Workspace[] => this.database.workspaces
}

export class ProjectRepository extends Repository<Project> {
  protected readonly noun = 'project'
  protected rows = (): Project[] => this.database.projects
}

export class TaskRepository extends Repository<Task> {
  protected readonly noun = 'task'
  protected rows = (): Task[] => this.database.tasks
}

export class CommentRepository extends Repository<Comment> {
  protected readonly noun = 'comment'
  protected rows = (): Comment[] => this.database.comments
}
