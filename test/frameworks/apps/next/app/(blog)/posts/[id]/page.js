import { findPost } from '../../../../db'
import { like } from './actions'

export default async function Post({ params }) {
  const { title } = await findPost((await params).id)
  return <form action={like}>{title}</form>
}
