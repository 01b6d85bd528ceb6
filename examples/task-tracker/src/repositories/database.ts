import { setTimeout as sleep } from 'node:timers/promises'
import type { Comment, Project, Task, User, Workspace } from '../model'
import { devtools } from '../devtools'

const TITLES = [
  'Fix login redirect',
  'Add CSV export',
  'Upgrade Node',
  'Write release notes',
  'Cache avatars',
  'Audit permissions',
]

/** An in-memory stand-in for a database, with a round trip's delay. */
export class Database {
  users: User[] = [
    { id: 1, name: 'Demo admin', apiKey: 'demo-admin', role: 'admin' },
    { id: 2, name: 'Demo member', apiKey: 'demo-member', role: 'member' },
  ]
  workspaces: Workspace[] = [
    { id: 1, name: 'Product', memberIds: [1, 2] },
    { id: 2, name: 'Operations', memberIds: [1] },
  ]
  projects: Project[] = [
    { id: 1, workspaceId: 1, name: 'Web app' },
    { id: 2, workspaceId: 1, name: 'Mobile app' },
    { id: 3, workspaceId: 2, name: 'Infrastructure' },
  ]
  tasks: Task[] = TITLES.map((title, index) => ({
    id: index + 1,
    projectId: (index % 2) + 1,
    title,
    status: 'todo',
  }))
  comments: Comment[] = []

  async roundTrip(statement: string): Promise<void> {
    await devtools.span(statement, () => sleep(1 + Math.random() * 4))
  }
}
