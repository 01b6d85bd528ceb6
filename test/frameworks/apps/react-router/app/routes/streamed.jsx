import { Suspense } from 'react'
import { Await } from 'react-router'

async function loadComments() {
  await new Promise((done) => setTimeout(done, 100))
  throw new Error('no comments today')
}

export const loader = () => ({ comments: loadComments() })

export default function Streamed({ loaderData }) {
  return (
    <Suspense fallback="Loading">
      <Await resolve={loaderData.comments} errorElement="None">
        Some
      </Await>
    </Suspense>
  )
}
