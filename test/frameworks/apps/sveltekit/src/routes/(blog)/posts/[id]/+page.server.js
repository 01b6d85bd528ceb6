import { findPost } from '../../../../../db'

export const load = ({ params }) => findPost(params.id)

export const actions = {
  like: () => findPost('liked'),
}
