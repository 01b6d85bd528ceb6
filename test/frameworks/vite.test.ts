import { expect, test } from 'vitest'
import { devServerContract, ON_HOST } from './contract'

const testAction = (path, name, file) => (running) =>
  test('runs a form action as an operation, with its query under it', async () => {
    const headers = { origin: running.origin, accept: 'text/html' }
    const { method, status, operations, timeline } = await running.visit(path, {
      method: 'POST',
      headers,
      body: new URLSearchParams(),
    })
    expect({ method, status, operations }).toMatchObject({
      method: 'POST',
      status: 200,
      operations: [{ kind: 'action', name }],
    })
    const query = timeline.find(({ params }) => params?.[0] === 'liked')
    expect(timeline.find(({ id }) => id === query.parentId).name).toBe(`action ${name}`)
    const listed = (await running.debug('/operations')).operations.find(
      (operation) => operation.name === name,
    )
    expect(running.app.place(listed.source)).toBe(running.app.placeOf(file, 'liked'))
  })

const ENDPOINT = 'export const GET = () => Response.json(3)'
const ON_VITE = { compiling: true, asset: '/@vite/client' }

const SVELTE_POST = 'src/routes/(blog)/posts/[id]/+page.server.js'
devServerContract({
  name: 'SvelteKit',
  app: 'sveltekit',
  host: 'sveltekit',
  args: ON_HOST,
  spell: (name) => `[${name}]`,
  files: {
    post: SVELTE_POST,
    broken: 'src/routes/api/broken/+server.js',
    streamed: 'src/routes/streamed/+page.server.js',
    middleware: 'src/hooks.server.js',
  },
  has: {
    ...ON_VITE,
    dataPath: ['/posts/3/__data.json'],
    hotReload: (app) => app.write('src/routes/api/added/+server.js', ENDPOINT),
  },
  more: testAction('/posts/1?/like', 'like (/posts/[id])', SVELTE_POST),
})

const REACT_ROUTER = {
  app: 'react-router',
  host: 'react-router',
  args: ON_HOST,
  spell: (name) => `:${name}`,
  files: {
    post: 'app/routes/post.jsx',
    broken: 'app/routes/broken.js',
    streamed: 'app/routes/streamed.jsx',
    middleware: 'app/root.jsx',
  },
  has: {
    ...ON_VITE,
    dataPath: ['/posts/3.data'],
    hotReload(app) {
      app.write('app/routes/added.js', 'export const loader = () => Response.json(3)')
      app.write(
        'app/routes.js',
        app.read('app/routes.js').replace('default [', "default [route('api/added', 'routes/added.js'),"),
      )
    },
  },
  more(running) {
    testAction('/posts/1', 'routes/post', 'app/routes/post.jsx')(running)
    test("gives a component's error its line", async () => {
      expect(running.app.place((await running.visit('/failing')).error.excerpt)).toBe(
        'app/routes/failing.jsx:2',
      )
    })
  },
}
devServerContract({ ...REACT_ROUTER, name: 'React Router 8' })
devServerContract({ ...REACT_ROUTER, name: 'React Router 7', version: 'react-router7' })

devServerContract({
  name: 'Astro',
  app: 'astro',
  host: 'astro',
  args: ON_HOST,
  spell: (name) => `[${name}]`,
  files: {
    post: 'src/pages/posts/[id].astro',
    broken: 'src/pages/api/broken.js',
    streamed: 'src/Comments.astro',
    middleware: 'src/middleware.js',
  },
  has: { ...ON_VITE, hotReload: (app) => app.write('src/pages/api/added.js', ENDPOINT) },
  more: testAction('/posts/1?_action=like', 'like', 'src/actions/index.js'),
})
