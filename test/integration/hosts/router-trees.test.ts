import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createDevtools, memoryClientFor } from '../../support/helpers'
import { PLAIN_APPS } from '../../fixtures/plain-apps'

/** Siblings differ in shape, since Fastify refuses a route twice. Parameters are named by their depth. */
const treeAt = (depth) =>
  fc.uniqueArray(
    fc.record({
      path: fc.constantFrom('/a', '/b', `/:p${depth}`),
      children: depth < 3 ? fc.option(treeAt(depth + 1), { freq: 2 }) : fc.constant(null),
    }),
    { minLength: 1, selector: ({ path }) => path },
  )

const leavesOf = (nodes, prefix = '') =>
  nodes.flatMap(({ path, children }) => (children ? leavesOf(children, prefix + path) : prefix + path))

test.each(Object.entries(PLAIN_APPS))(
  'on %s, the listed routes are the counted ones, in random router trees',
  (_host, create) =>
    fc.assert(
      fc.asyncProperty(treeAt(1), async (tree) => {
        const { devtools } = createDevtools()
        const app = memoryClientFor(await create(devtools.attach, tree))
        const patterns = leavesOf(tree)
        expect((await app.routeKeys()).sort()).toEqual(patterns.map((path) => `GET ${path}`).sort())

        const answered = {}
        for (const url of [...patterns.map((path) => path.replace(/:\w+/g, 'z')), '/a/a/a', '/z/z/z/z']) {
          const { status, text } = await app.request(url)
          const key = `GET ${status === 200 ? text : '<unmatched>'}`
          answered[key] = (answered[key] ?? 0) + 1
        }
        expect(await app.counts()).toEqual(answered)
      }),
      { seed: 21, numRuns: 15 },
    ),
)
