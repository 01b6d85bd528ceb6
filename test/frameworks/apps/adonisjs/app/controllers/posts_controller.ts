import type { HttpContext } from '@adonisjs/core/http'
import db from '@adonisjs/lucid/services/db'
import { callService, findPost, listPosts } from '../../db.js'

export default class PostsController {
  index() {
    return listPosts()
  }

  show({ params }: HttpContext) {
    return findPost(params.id)
  }

  broken() {
    const stock = 0
    if (stock === 0) throw new Error('out of stock')
  }

  rates() {
    return callService()
  }

  async count() {
    const rows = await db.from('pg_class').count('* as total')
    return rows[0]
  }
}
