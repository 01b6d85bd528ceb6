export function middleware(request) {
  if (request.nextUrl.pathname === '/private') return new Response('Sign in', { status: 401 })
}
