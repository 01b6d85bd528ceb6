import { expect, test } from 'vitest'
import { devServerContract, ON_HOST, PATIENT, productionContract } from './contract'

const spell = (name) => `:${name}`
const FILES = { broken: 'server/api/broken.js', middleware: 'server/middleware/sign-in.js' }
const hotReload = (app) => app.write('server/api/added.js', 'export default defineEventHandler(() => 3)')

devServerContract({
  name: 'Nuxt',
  app: 'nuxt',
  host: 'nuxt',
  args: ON_HOST,
  spell,
  files: { ...FILES, post: 'app/pages/posts/[id].vue' },
  has: { compiling: true, asset: '/_nuxt/@vite/client', hotReload },
  more(running) {
    test("gives a page's error its line in the component", async () => {
      const { route, error } = await running.visit('/failing')
      expect({ route, at: running.app.place(error.excerpt) }).toEqual({
        route: '/failing',
        at: running.app.placeOf('app/pages/failing.vue', 'throw'),
      })
    })

    test('lists a new page, which needs no new worker', async () => {
      running.app.write('app/pages/about.vue', '<template><p>About</p></template>')
      await expect
        .poll(async () => (await running.debug('/routes')).routes.map(({ path }) => path), PATIENT)
        .toContain('/about')
    })
  },
})

devServerContract({
  name: 'Nitro',
  app: 'nitro',
  host: 'nitro',
  args: ON_HOST,
  spell,
  files: { ...FILES, post: 'server/routes/posts/[id].get.js' },
  has: { hotReload },
})

devServerContract({
  name: 'h3 2',
  app: 'h3',
  version: 'h3-2',
  host: 'h3',
  spell,
  files: { post: 'server.js', broken: 'server.js', middleware: 'server.js' },
})

productionContract({
  name: "Nitro's output",
  app: 'nitro',
  build: ['nitro', 'build'],
  command: ['node', '.output/server/index.mjs'],
  pattern: '/posts/:id',
})
