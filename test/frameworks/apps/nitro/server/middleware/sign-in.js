export default defineEventHandler((event) => {
  if (event.path === '/private') return new Response('Sign in', { status: 401 })
})
