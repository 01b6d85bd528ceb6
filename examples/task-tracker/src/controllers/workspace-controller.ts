import type { Request, Response } from 'express'
import type { Cradle } from '../container'
import { idParam, textField, userOf } from '../http/input'

export class WorkspaceController {
  private readonly workspaces: Cradle['workspaceService']

  constructor({ workspaceService }: Cradle) {
    this.workspaces = workspaceService
  }

  async list(_req: Request, res: Response): Promise<void> {
    res.json(await this.workspaces.listFor(userOf(res)))
  }

  async show(req: Request, res: Response): Promise<void> {
    res.json(await this.workspaces.getFor(userOf(res), idParam(req, 'workspaceId')))
  }

  async create(req: Request, res: Response): Promise<void> {
    res.status(201).json(await this.workspaces.create(userOf(res), textField(req, 'name')))
  }
}
