import { expect, test } from 'vitest'
import { isInLoop } from '../../../packages/devtools-adapter/src/reflection/loops'

/** `§` marks the place that a stack frame points at. */
const check = (marked) => isInLoop(marked.replace('§', ''), marked.indexOf('§'))

test.each([
  'for (const id of ids) await §load(id)',
  'for (const id of ids)\n  if (id)\n    await §load(id)',
  'for (let i = 0; i < 9; i++) {\n  if (i) { return }\n  const a = 1\n  out.push({ a, user: await §load(i) })\n}',
  'for await (const row of rows) { §await load(row) }',
  'while (await §hasNext()) count++',
  'do { await §load() } while (more)',
  'await Promise.all(ids.map(async (id: number): Promise<User> => §load(id)))',
  'ids.forEach(function (id) {\n  §load(id)\n})',
  'ids.§map(load)',
  'for (const id of ids) log(`${await §load(id)}`)',
  'for (const id of ids) {\n  const double = (x) => x * 2\n  await §load(double(id))\n}',
  "for (const id of ids) {\n  const brace = '}' // }\n  if (/[}]/.test(`}${id}`)) /* } */ await §load(id)\n}",
])('a call is in a loop: %j', (source) => {
  expect(check(source)).toBe(true)
})

test.each([
  'const ids = rows.map(Number)\nconst load = async (id) => (await pool.§query(id)).rows',
  'for (const id of await §listIds()) count++',
  'for (const id of ids) count++\nawait §load()',
  'for (const id of ids) { count++ }\nawait §load()',
  'for (const id of ids) count++; await §load()',
  'do { count++ } while (more)\nawait §load()',
  'for (const path of paths) app.get(path, async () => { await §load() })',
  'const names = (await §load()).map((row) => row.name)',
  'ids.reduce((sum, id) => sum + id, await §load())',
  "// for (const id of ids) {\nconst text = 'while (true) {'\nawait §load()",
])('a call is in no loop: %j', (source) => {
  expect(check(source)).toBe(false)
})
