import { listPosts } from '../../../../db'

export const load = async () => ({ posts: await listPosts() })
