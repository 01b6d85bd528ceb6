import { listPosts } from '../../db'

export const loader = () => listPosts()

export default function Posts({ loaderData }) {
  return <p>{loaderData.length} posts</p>
}
