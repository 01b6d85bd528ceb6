import type { Request, Response } from 'express'
import type { Cradle } from '../container'
import { idParam, textField, userOf } from '../http/input'

export class CommentController {
  private readonly comments: Cradle['commentService']

  constructor({ commentService }: Cradle) {
    this.comments = commentService
  }

  async list(req: Request, res: Response): Promise<void> {
    res.json(await this.comments.list(userOf(res), idParam(req, 'id')))
  }

  async create(req: Request, res: Response): Promise<void> {
    res.status(201).json(await this.comments.add(userOf(res), idParam(req, 'id'), textField(req, 'text')))
  }
}
