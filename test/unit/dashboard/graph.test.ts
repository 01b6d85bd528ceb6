import fc from 'fast-check'
import { expect, test } from 'vitest'
import { layOut } from '../../../packages/dashboard/src/tabs/graph/layout'
import {
  buildGraph,
  isCyclic,
  neighbourhood,
  pathBetween,
  reach,
  toMermaid,
} from '../../../packages/dashboard/src/tabs/graph/model'
import { buildModules, layersOf } from '../../../packages/dashboard/src/tabs/graph/modules'
import { moduleNamer } from '../../../packages/dashboard/src/lib/providers'

const KINDS = ['controller', 'service', 'repository', 'value']
const graphOf = (needs) =>
  buildGraph(
    needs.map((list, index) => ({
      token: `t${index}`,
      kind: KINDS[index % 4],
      dependencies: list.map((to) => `t${to}`),
    })),
  )
const randomNeeds = fc.array(fc.uniqueArray(fc.nat(11), { maxLength: 3 }), {
  minLength: 1,
  maxLength: 12,
  size: 'max',
})

test('an arrow is in a cycle exactly when its target leads back', () => {
  fc.assert(
    fc.property(randomNeeds, (needs) => {
      for (const from of graphOf(needs).values()) {
        for (const to of from.needs) expect(isCyclic(from, to)).toBe(reach(to, 'needs').has(from))
      }
    }),
    { seed: 3, numRuns: 200 },
  )
})

test('any graph is laid out with no node on another and every arrow drawn', () => {
  fc.assert(
    fc.property(randomNeeds, (needs) => {
      const nodes = [...graphOf(needs).values()]
      const edges = nodes.flatMap((from, index) => from.needs.map((to) => [index, nodes.indexOf(to)]))
      const layout = layOut({ nodes: nodes.map(({ group }) => ({ group, width: 80, height: 30 })), edges })
      expect(layout.edges.join()).not.toContain('NaN')
      for (const a of layout.nodes) {
        expect(layout.nodes.filter((b) => Math.abs(a.x - b.x) < 80 && Math.abs(a.y - b.y) < 30)).toEqual([a])
      }
    }),
    { seed: 3, numRuns: 100 },
  )
})

test('a long ring is one cycle, and a neighbourhood takes from both sides', () => {
  const graph = graphOf(Array.from({ length: 20_000 }, (_, index) => [(index + 1) % 20_000]))
  expect(new Set([...graph.values()].map(({ cycle }) => cycle))).toEqual(new Set([1]))
  expect(neighbourhood(graph.get('t5'), 5).map(({ id }) => id)).toEqual(['t5', 't6', 't4', 't7', 't3'])
})

test('Mermaid text keeps a token from becoming markup', () => {
  const graph = buildGraph([
    { token: 'a"]<b>', kind: 'service', dependencies: ['end'] },
    { token: 'end', kind: 'value', dependencies: [] },
  ])
  expect(toMermaid([...graph.values()])).toBe(
    'flowchart LR\n  subgraph service\n    n0["a#34;#93;#60;b#62;"]\n  end\n  subgraph other\n    n1["end"]\n  end\n  n0 --> n1\n',
  )
})

test('a path follows arrows and exists exactly where one is reached, and the map has each module once', () => {
  fc.assert(
    fc.property(randomNeeds, (needs) => {
      const nodes = [...graphOf(needs).values()]
      for (const to of nodes) {
        const path = pathBetween(nodes[0], to)
        expect(path?.at(-1) === to).toBe(reach(nodes[0], 'needs').has(to))
        path?.slice(1).forEach((node, at) => expect(path[at].needs).toContain(node))
      }
      for (const node of nodes) node.module = node.id
      const { layers, shared } = layersOf([...buildModules(nodes).values()])
      expect([...layers.flat(), ...shared].map(({ id }) => id).sort()).toEqual(
        nodes.map(({ id }) => id).sort(),
      )
    }),
    { seed: 3, numRuns: 200 },
  )
})

test("a library's module stays the library's when it holds a factory of the app's", () => {
  const graph = buildGraph([
    { token: 'options', module: 'Config', dependencies: [], source: { file: '/app.ts' } },
  ])
  const modules = buildModules(
    [...graph.values()],
    [{ name: 'Config', imports: [], library: '@nestjs/config' }],
  )
  expect(modules.get('Config').library).toBe('@nestjs/config')
})

test('without modules of its own, a container is mapped by folders and packages', () => {
  const at = (file) => ({ source: { file } })
  const places = [
    at('/shop/src/users/a.ts'),
    at('/shop/src/users/db/b.ts'),
    at('/shop/src/c.ts'),
    { library: 'pino' },
    {},
  ]
  const graph = buildGraph(places.map((place, token) => ({ token, dependencies: [], ...place })))
  expect([...graph.values()].map(({ module }) => module)).toEqual([
    'users/',
    'users/db/',
    'src/',
    'pino',
    'Without a file',
  ])
})

test('many deep folders are mapped at the depth that fits, under short names', () => {
  const providers = Array.from({ length: 12 }, (_each, at) =>
    ['domain/services', 'infrastructure', 'presentation'].map((layer) => ({
      kind: 'service',
      source: { file: `/app/src/modules/m${at}/${layer}/a.ts` },
    })),
  ).flat()
  expect([...new Set(providers.map(moduleNamer(providers)))]).toEqual(
    Array.from({ length: 12 }, (_each, at) => `m${at}/`),
  )
})
