export interface User {
  id: number
  name: string
  apiKey: string
  role: 'admin' | 'member'
}

export interface Workspace {
  id: number
  name: string
  memberIds: number[]
}

export interface Project {
  id: number
  workspaceId: number
  name: string
}

export const TASK_STATUSES = ['todo', 'doing', 'done'] as const

export interface Task {
  id: number
  projectId: number
  title: string
  status: (typeof TASK_STATUSES)[number]
  assigneeId?: number | null
}

export interface Comment {
  id: number
  taskId: number
  authorId: number
  text: string
}

export interface ReportRow extends Pick<Task, 'title' | 'status'> {
  comments: number
}

export class HttpError extends Error {
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}
