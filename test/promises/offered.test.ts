import { createRequire } from 'node:module'
import { expect, test } from 'vitest'
import * as kickscope from '../../packages/devtools-adapter/src'
import { root } from '../../scripts/run.mjs'
import { brokenPromises, released } from './compare'
import { readDeclared, readManifests } from './declared.mjs'
import { readServed } from './served.mjs'

test('every export, option and wire type of the release is declared as it was', () => {
  expect(brokenPromises(released('declared'), readDeclared(root))).toEqual([])
})

test('every value that the release exported is there, for import and for require', async () => {
  const values = Object.entries(released('declared')).filter(([, types]) => types.includes('a value'))
  expect(values.length).toBeGreaterThan(15)
  for (const [entry, name] of values.map(([path]) => path.split(' '))) {
    expect(await import(entry)).toHaveProperty(name)
    expect(createRequire(import.meta.url)(entry)).toHaveProperty(name)
  }
})

test('every option is taken, and every field, frame and metric is served with its type', async () => {
  expect(brokenPromises(released('served'), await readServed(kickscope))).toEqual([])
})

test.each(Object.entries(released('manifests')))('the %s of the release are there', (kind, names) => {
  expect(readManifests(root)[kind]).toEqual(expect.arrayContaining(names))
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
])('the comparison tells a break from an addition: %#', (before, now, broken) => {
  expect(brokenPromises(before, now)).toEqual(broken)
})
