import { route } from '@react-router/dev/routes'

export default [
  route('posts', 'routes/posts.jsx'),
  route('posts/:id', 'routes/post.jsx'),
  route('api/broken', 'routes/broken.js'),
  route('api/unvisited', 'routes/unvisited.js'),
  route('api/rates', 'routes/rates.js'),
  route('reset/:token', 'routes/reset.jsx'),
  route('old', 'routes/old.js'),
  route('gone', 'routes/gone.jsx'),
  route('private', 'routes/reset.jsx', { id: 'private' }),
  route('failing', 'routes/failing.jsx'),
  route('streamed', 'routes/streamed.jsx'),
]
