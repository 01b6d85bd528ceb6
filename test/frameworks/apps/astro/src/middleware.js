export function onRequest({ url }, next) {
  return url.pathname === '/private' ? new Response('Sign in', { status: 401 }) : next()
}
