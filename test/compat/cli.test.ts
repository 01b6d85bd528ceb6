import { describe, expect, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { readFlags, readMcpTools, readRunOptions } from './cli.mjs'
import { FULL_RELEASES, recorded } from './compare.mjs'

describe.each(FULL_RELEASES)('release %s', (release) => {
  test('every command still has its flags', () => {
    const flags = readFlags(root)
    for (const [command, names] of Object.entries(recorded(release, 'flags')))
      expect(flags[command], command).toEqual(expect.arrayContaining(names))
  })

  test('the flags of `run` still set the same options', () => {
    expect(readRunOptions(root)).toMatchObject(recorded(release, 'run-options'))
  })

  test('every MCP tool still accepts its arguments, and requires no new one', async () => {
    const tools = await readMcpTools(root)
    for (const [tool, { properties, required }] of Object.entries(recorded(release, 'mcp'))) {
      expect(tools).toHaveProperty(tool)
      expect(required, tool).toEqual(expect.arrayContaining(tools[tool].required))
      for (const [name, schema] of Object.entries(properties)) {
        const expected = schema.enum ? { ...schema, enum: expect.arrayContaining(schema.enum) } : schema
        expect(tools[tool].properties[name], `${tool} ${name}`).toEqual(expected)
      }
    }
  })
})
