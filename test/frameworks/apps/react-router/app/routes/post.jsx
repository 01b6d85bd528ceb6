import { findPost } from '../../db'

export const loader = ({ params }) => findPost(params.id)

export const action = () => findPost('liked')

export default function Post({ loaderData }) {
  return <form method="POST">{loaderData.title}</form>
}
