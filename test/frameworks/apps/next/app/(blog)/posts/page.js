import { listPosts } from '../../../db'

export default async function Posts() {
  return <p>{(await listPosts()).length} posts</p>
}
