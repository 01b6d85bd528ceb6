import { createRequire } from 'node:module'
import { describe, expect, test } from 'vitest'
import * as kickscope from '../../packages/devtools-adapter/src'
import { root } from '../../scripts/run.mjs'
import { breakingChanges, recorded, RELEASES } from './compare.mjs'
import { readDeclared, readManifests } from './declarations.mjs'
import { readServed } from './endpoints.mjs'

const declared = readDeclared(root)

describe.each(RELEASES)('release %s', (release) => {
  test('every export, option and wire type is still declared', () => {
    expect(breakingChanges(recorded(release, 'declared'), declared)).toEqual([])
  })

  test('every exported value can be imported and required', async () => {
    const values = Object.entries(recorded(release, 'declared')).filter(([, types]) =>
      types.includes('a value'),
    )
    expect(values.length).toBeGreaterThan(15)
    for (const [entry, name] of values.map(([path]) => path.split(' '))) {
      expect(await import(entry)).toHaveProperty(name)
      expect(createRequire(import.meta.url)(entry)).toHaveProperty(name)
    }
  })

  test('every option is accepted, and every field, frame and metric is served with its type', async () => {
    expect(breakingChanges(recorded(release, 'served'), await readServed(kickscope, release))).toEqual([])
  })

  test.each(Object.entries(recorded(release, 'manifests')))('its %s still exist', (kind, names) => {
    expect(readManifests(root)[kind]).toEqual(expect.arrayContaining(names))
  })
})

test.each([
  [{ 'a B.c': ['string'] }, {}, ['a B.c is gone']],
  [{ 'a B.c': ['string'] }, { 'a B.c': ['number'] }, ['a B.c was string and is number']],
  [
    { 'a B.c': ['string'] },
    { 'a B.c': ['string', 'undefined'] },
    ['a B.c was string and is string | undefined'],
  ],
  [
    { 'a Source': ['a type'] },
    { 'a Source': ['a type'], 'a Source.b': ['string'] },
    ['a Source.b is new and required'],
  ],
  [{ 'a B.c': ['"x"'] }, { 'a B.c': ['"x"', '"y"'], 'a B.d': ['string'] }, []],
  [{ 'a Options.c': ['true'] }, { 'a Options.c': ['true', 'number'] }, []],
])('the comparison tells a breaking change from an addition: %#', (before, now, broken) => {
  expect(breakingChanges(before, now)).toEqual(broken)
})
