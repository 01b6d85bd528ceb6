import { listPosts } from '../../../db'

export default defineEventHandler(() => listPosts())
