import type { Request, Response } from 'express'
import type { Cradle } from '../container'
import { idParam, textField, userOf } from '../http/input'
import { HttpError, TASK_STATUSES } from '../model'

export class TaskController {
  private readonly tasks: Cradle['taskService']
  private readonly calendar: Cradle['calendarClient']

  constructor({ taskService, calendarClient }: Cradle) {
    this.tasks = taskService
    this.calendar = calendarClient
  }

  async list(req: Request, res: Response): Promise<void> {
    res.json(await this.tasks.list(userOf(res), idParam(req, 'projectId')))
  }

  async show(req: Request, res: Response): Promise<void> {
    res.json(await this.tasks.getFor(userOf(res), idParam(req, 'id')))
  }

  async mine(_req: Request, res: Response): Promise<void> {
    const user = userOf(res)
    res.json((await this.tasks.list(user, 1)).filter(({ assigneeId }) => assigneeId === user.id))
  }

  async create(req: Request, res: Response): Promise<void> {
    res
      .status(201)
      .json(await this.tasks.create(userOf(res), idParam(req, 'projectId'), textField(req, 'title')))
  }

  async move(req: Request, res: Response): Promise<void> {
    const status = TASK_STATUSES.find((known) => known === textField(req, 'status'))
    if (!status) throw new HttpError(422, `status must be one of ${TASK_STATUSES.join(', ')}`)
    res.json(await this.tasks.update(userOf(res), idParam(req, 'id'), { status }))
  }

  async assign(req: Request, res: Response): Promise<void> {
    res.json(await this.tasks.update(userOf(res), idParam(req, 'id'), { assigneeId: idParam(req, 'userId') }))
  }

  async schedule(req: Request, res: Response): Promise<void> {
    res.json(await this.calendar.schedule(await this.tasks.getFor(userOf(res), idParam(req, 'id'))))
  }

  async events(req: Request, res: Response): Promise<void> {
    res.json(await this.calendar.events(await this.tasks.getFor(userOf(res), idParam(req, 'id'))))
  }

  async remove(req: Request, res: Response): Promise<void> {
    await this.tasks.remove(idParam(req, 'id'))
    res.status(204).end()
  }
}
