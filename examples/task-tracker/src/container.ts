import { randomUUID } from 'node:crypto'
import { asClass, asFunction, asValue, createContainer, type AwilixContainer } from 'awilix'
import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres'
import type { Pool } from 'pg'
import { CommentController } from './controllers/comment-controller'
import { ProjectController } from './controllers/project-controller'
import { TaskController } from './controllers/task-controller'
import { WorkspaceController } from './controllers/workspace-controller'
import type { User } from './model'
import {
  CommentRepository,
  ProjectRepository,
  TaskRepository,
  UserRepository,
  WorkspaceRepository,
} from './repositories'
import { AuthService } from './services/auth-service'
import { CalendarClient } from './services/calendar-client'
import { CommentService } from './services/comment-service'
import { NotificationService } from './services/notification-service'
import { ProjectService } from './services/project-service'
import { ReportService } from './services/report-service'
import { TaskService } from './services/task-service'
import { WorkspaceService } from './services/workspace-service'

export interface RequestContext {
  id: string
  user: User
}

export interface Cradle {
  workspaceController: WorkspaceController
  projectController: ProjectController
  taskController: TaskController
  commentController: CommentController
  authService: AuthService
  workspaceService: WorkspaceService
  projectService: ProjectService
  taskService: TaskService
  commentService: CommentService
  reportService: ReportService
  notificationService: NotificationService
  userRepository: UserRepository
  workspaceRepository: WorkspaceRepository
  projectRepository: ProjectRepository
  taskRepository: TaskRepository
  commentRepository: CommentRepository
  database: NodePgDatabase
  calendarClient: CalendarClient
  config: { calendarFailureRate: number; calendarUrl: string }
  requestContext: RequestContext
  requestId: string
  /** The authentication middleware registers this on each request's scope. */
  currentUser: User
}

export function createAppContainer(pool: Pool, calendarUrl: string): AwilixContainer<Cradle> {
  return createContainer<Cradle>().register({
    workspaceController: asClass(WorkspaceController).singleton(),
    projectController: asClass(ProjectController).singleton(),
    taskController: asClass(TaskController).singleton(),
    commentController: asClass(CommentController).singleton(),
    authService: asClass(AuthService).singleton(),
    workspaceService: asClass(WorkspaceService).singleton(),
    projectService: asClass(ProjectService).singleton(),
    taskService: asClass(TaskService).singleton(),
    commentService: asClass(CommentService).singleton(),
    reportService: asClass(ReportService).singleton(),
    notificationService: asClass(NotificationService).singleton(),
    userRepository: asClass(UserRepository).singleton(),
    workspaceRepository: asClass(WorkspaceRepository).singleton(),
    projectRepository: asClass(ProjectRepository).singleton(),
    taskRepository: asClass(TaskRepository).singleton(),
    commentRepository: asClass(CommentRepository).singleton(),
    database: asFunction(() => drizzle(pool)).singleton(),
    calendarClient: asClass(CalendarClient).singleton(),
    config: asValue({ calendarFailureRate: 0.35, calendarUrl }),
    requestContext: asFunction(({ requestId, currentUser }: Cradle) => ({
      id: requestId,
      user: currentUser,
    })).scoped(),
    requestId: asFunction(() => randomUUID()).transient(),
  })
}
