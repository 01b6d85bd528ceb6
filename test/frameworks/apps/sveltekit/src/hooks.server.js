export function handle({ event, resolve }) {
  return event.url.pathname === '/private' ? new Response('Sign in', { status: 401 }) : resolve(event)
}
