import { data } from 'react-router'

export function loader() {
  throw data('Gone', 404)
}

export default function Gone() {
  return null
}
