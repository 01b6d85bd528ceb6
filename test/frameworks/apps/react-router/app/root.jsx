import { Outlet, Scripts } from 'react-router'

function signIn({ request }, next) {
  return new URL(request.url).pathname === '/private' ? new Response('Sign in', { status: 401 }) : next()
}

export const middleware = [signIn]

export default function Root() {
  return (
    <html>
      <body>
        <Outlet />
        <Scripts />
      </body>
    </html>
  )
}
