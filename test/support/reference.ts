// This file generates the manual's reference tables from what the code declares.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { HELP } from '../../packages/devtools-adapter/src/cli/usage'
import { LIBRARIES } from '../../packages/devtools-adapter/src/instrumentations'
import { root } from '../../scripts/run.mjs'

/** Returns the members of an interface, each with its doc comment on one line. */
function membersOf(file, name) {
  const text = readFileSync(join(root, 'packages', file), 'utf8')
  const { statements } = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true)
  return statements
    .find((each) => ts.isInterfaceDeclaration(each) && each.name.text === name)
    .members.map((member) => ({
      name: member.name.text,
      type: member.type.getText(),
      parameters: member.parameters?.map((each) => (each.dotDotDotToken ? '...' : '') + each.name.text),
      comment: member.jsDoc?.[0].comment.replace(/\s+/g, ' '),
    }))
}

const code = (text) => `\`${text}\``

function table(header, rows) {
  const incomplete = rows.find((row) => row.includes(undefined))
  if (incomplete) throw new Error(`${incomplete[0]} needs a doc comment.`)
  return [header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n')
}

function options() {
  const members = membersOf('devtools-adapter/src/contracts/settings.ts', 'DevToolsOptions')
  return table(
    ['Option', 'Meaning'],
    members.map(({ name, comment }) => [code(name), comment]),
  )
}

function methods() {
  const members = membersOf('devtools-adapter/src/adapter.ts', 'DevTools').filter(
    ({ name }) => name !== 'name',
  )
  return table(
    ['Member', 'Meaning'],
    members.map(({ name, parameters, comment }) => [
      code(parameters ? `${name}(${parameters.join(', ')})` : name),
      comment,
    ]),
  )
}

function endpoints() {
  const members = membersOf('devtools-kit/src/wire/endpoints.ts', 'Endpoints')
  return table(
    ['Endpoint', 'Body', 'Meaning'],
    members.map(({ name, type, comment }) => [code(`GET ${name}`), code(type), comment]),
  )
}

/** The first instrumentation of each name is that of a main package. */
function libraries() {
  const rows = LIBRARIES.flatMap(({ load, dependency, channels }) =>
    load()
      .filter((each, _, all) => each === all.find(({ name }) => name === each.name))
      .map(({ package: name, majors: [oldest, newest] }) => [
        dependency ? `${code(name)}, in ${code(dependency)}` : code(name),
        oldest === newest ? oldest : `${oldest} to ${newest}`,
        channels?.since.join('.') ?? '',
      ]),
  )
  return table(['Package', 'Majors', 'Has [channels](#bundlers-and-jest) from'], rows)
}

const SECTIONS = { options, methods, endpoints, libraries, help: () => `\`\`\`text\n${HELP}\`\`\`` }

/** Returns a page in which each `<!-- generated: name -->` is followed by that section as it is today. */
export const withReference = (page) =>
  page.replace(
    /(<!-- generated: (\w+) -->\n<!-- prettier-ignore -->\n)[^]*?\n\n(?=<!-- end -->)/g,
    (_, start, name) => `${start}${SECTIONS[name]()}\n\n`,
  )
