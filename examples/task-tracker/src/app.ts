import type { AwilixContainer } from 'awilix'
import express, { Router, type Express } from 'express'
import { createAccountRoutes } from './account'
import type { Cradle } from './container'
import { authentication, handleError, requireAdmin } from './http/middleware'
import type { Partners } from './partners'

export function createApp(container: AwilixContainer<Cradle>, partners: Partners): Express {
  const {
    workspaceController: workspace,
    projectController: project,
    taskController: task,
    commentController: comment,
  } = container.cradle

  const workspaces = Router()
    .get('/', workspace.list.bind(workspace))
    .post('/', requireAdmin, workspace.create.bind(workspace))
    .get('/:workspaceId', workspace.show.bind(workspace))
    .get('/:workspaceId/projects', project.list.bind(project))
    .post('/:workspaceId/projects', requireAdmin, project.create.bind(project))

  const projects = Router()
    .get('/:projectId', project.show.bind(project))
    .get('/:projectId/report', project.report.bind(project))
    .get('/:projectId/tasks', task.list.bind(task))
    .post('/:projectId/tasks', task.create.bind(task))

  const comments = Router({ mergeParams: true })
    .get('/', comment.list.bind(comment))
    .post('/', comment.create.bind(comment))

  const tasks = Router()
    .get('/:id', task.show.bind(task))
    // This fault is deliberate: the route above also matches this path.
    .get('/mine', task.mine.bind(task))
    .patch('/:id', task.move.bind(task))
    .delete('/:id', requireAdmin, task.remove.bind(task))
    .put('/:id/assignee/:userId', task.assign.bind(task))
    .post('/:id/schedule', task.schedule.bind(task))
    .get('/:id/events', task.events.bind(task))
    .use('/:id/comments', comments)

  const api = Router()
    .use(authentication(container))
    .use('/workspaces', workspaces)
    .use('/projects', projects)
    .use('/tasks', tasks)
    .use(createAccountRoutes(container, partners))

  const app = express()
  app.use(express.json())
  app.get('/', function welcome(_req, res) {
    res.json({ try: 'GET /api/v1/workspaces with the header "x-api-key: demo-member"', dashboard: '/_debug' })
  })
  app.use('/api/v1', api)
  app.use(handleError)
  return app
}
