import { findPost } from '../../../db'

export default defineEventHandler((event) => findPost(getRouterParam(event, 'id')))
