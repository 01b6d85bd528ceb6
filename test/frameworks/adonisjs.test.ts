import { expect, test } from 'vitest'
import { devServerContract } from './contract'

const CONTROLLER = 'app/controllers/posts_controller.ts'

devServerContract({
  name: 'AdonisJS',
  app: 'adonisjs',
  host: 'adonisjs',
  spell: (name) => `:${name}`,
  files: { post: CONTROLLER, broken: CONTROLLER, middleware: 'app/middleware/sign_in_middleware.ts' },
  has: {
    // A change to the routes starts a new process.
    restarts: true,
    hotReload: (app) =>
      app.write('start/routes.ts', `${app.read('start/routes.ts')}router.get('/api/added', () => 3)\n`),
  },
  more: (running) =>
    test("gives Lucid's query the controller's line", async () => {
      const { timeline } = await running.visit('/api/count')
      const query = timeline.find(({ name }) => name.includes('pg_class'))
      expect(running.app.place(query.source)).toBe(running.app.placeOf(CONTROLLER, 'pg_class'))
    }),
})
