// To rewrite the generated tables after a change to the code, run: npm run vitest -- reference --update
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { resolveSettings } from '../../packages/devtools-adapter/src/options'
import { assemble } from '../../packages/devtools-adapter/src/setup/assemble'
import * as sources from '../../packages/devtools-adapter/src/sources'
import { FINDING_RULES } from '../../packages/devtools-kit/src/wire/findings'
import { firstColumn, markdownFiles, pathOfPage, readPage } from '../support/manual'
import { withReference } from '../support/reference'

test.each(['options', 'command-line', 'endpoints', 'libraries'])(
  'the reference in %s.md is what the code declares',
  async (name) => {
    expect(readPage(name)).toContain('<!-- generated: ')
    await expect(withReference(readPage(name))).toMatchFileSnapshot(pathOfPage(name))
  },
)

test('the manual lists exactly the endpoints that are served', () => {
  const served = assemble(resolveSettings({})).endpoints.map(({ method, path }) => `${method} ${path}`)
  expect(new Set(firstColumn(readPage('endpoints'), 'Endpoint'))).toEqual(new Set(served))
})

test('the manual lists exactly the rules and the sources that exist', () => {
  expect({
    rules: new Set(firstColumn(readPage('dashboard'), 'Rule')),
    sources: new Set(firstColumn(readPage('sources'), 'Function').map((call) => call.split('(')[0])),
  }).toEqual({ rules: new Set(FINDING_RULES), sources: new Set(Object.keys(sources)) })
})

const anchorsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test('every link between pages leads to a file, and to a heading of it', () => {
  const links = markdownFiles().flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].map(
      ([, path, anchor]) => ({ page, file: path ? join(dirname(page), path) : page, anchor }),
    ),
  )
  expect(links.length).toBeGreaterThan(50)
  expect(
    links.filter(({ file, anchor }) => !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))),
  ).toEqual([])
})
