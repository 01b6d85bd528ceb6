import type { Comment, Project, Task, User, Workspace } from '../model'
import { Repository } from './repository'
import { comments, projects, tasks, users, workspaces } from './schema'

export class UserRepository extends Repository<User> {
  protected readonly noun = 'user'
  protected readonly table = users
}

export class WorkspaceRepository extends Repository<Workspace> {
  protected readonly noun = 'workspace'
  protected readonly table = workspaces
}

export class ProjectRepository extends Repository<Project> {
  protected readonly noun = 'project'
  protected readonly table = projects
}

export class TaskRepository extends Repository<Task> {
  protected readonly noun = 'task'
  protected readonly table = tasks
}

export class CommentRepository extends Repository<Comment> {
  protected readonly noun = 'comment'
  protected readonly table = comments
}
