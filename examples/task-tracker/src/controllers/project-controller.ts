import type { Request, Response } from 'express'
import type { Cradle } from '../container'
import { idParam, textField, userOf } from '../http/input'

export class ProjectController {
  private readonly projects: Cradle['projectService']
  private readonly reports: Cradle['reportService']

  constructor({ projectService, reportService }: Cradle) {
    this.projects = projectService
    this.reports = reportService
  }

  async list(req: Request, res: Response): Promise<void> {
    res.json(await this.projects.list(userOf(res), idParam(req, 'workspaceId')))
  }

  async show(req: Request, res: Response): Promise<void> {
    res.json(await this.projects.getFor(userOf(res), idParam(req, 'projectId')))
  }

  async create(req: Request, res: Response): Promise<void> {
    res
      .status(201)
      .json(await this.projects.create(userOf(res), idParam(req, 'workspaceId'), textField(req, 'name')))
  }

  async report(req: Request, res: Response): Promise<void> {
    res.json(await this.reports.progress(userOf(res), idParam(req, 'projectId')))
  }
}
