import { Suspense } from 'react'

async function Comments() {
  await new Promise((done) => setTimeout(done, 100))
  throw new Error('no comments today')
}

export default function Streamed() {
  return (
    <Suspense fallback="Loading">
      <Comments />
    </Suspense>
  )
}
