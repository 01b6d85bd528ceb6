import { H3, HTTPError, redirect, serve } from 'h3'
import { callService, findPost, listPosts } from './db.ts'

function signIn({ url }) {
  if (url.pathname === '/private') return new Response('Sign in', { status: 401 })
}

const app = new H3()
  .use(signIn)
  .get('/posts', () => listPosts())
  .get('/posts/:id', ({ context }) => findPost(context.params.id))
  .get('/api/broken', () => {
    const stock = 0
    if (stock === 0) throw new Error('out of stock')
  })
  .get('/api/rates', () => callService())
  .get('/api/unvisited', () => 1)
  .post('/api/unvisited', () => 2)
  .get('/reset/:token', () => 'Choose a password')
  .get('/old', () => redirect('/posts', 307))
  .get('/gone', () => {
    throw HTTPError.status(404)
  })

serve(app, { hostname: '127.0.0.1' })
