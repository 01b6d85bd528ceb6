import { findPost } from '../../db'

export async function getServerSideProps({ params }) {
  if (params.name === 'nobody') throw new Error('no such author')
  return { props: await findPost(params.name) }
}

export default function Author({ title }) {
  return <p>{title}</p>
}
