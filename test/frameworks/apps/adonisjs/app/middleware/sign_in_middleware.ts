import type { HttpContext } from '@adonisjs/core/http'

export default class SignInMiddleware {
  handle({ request, response }: HttpContext, next: () => unknown) {
    return request.url() === '/private' ? response.unauthorized('Sign in') : next()
  }
}
