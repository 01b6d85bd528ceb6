// This file reads the manual, so that tests can run its examples and check its tables.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/run.mjs'

export const pathOfPage = (name) => join(root, 'docs', `${name}.md`)
export const readPage = (name) => readFileSync(pathOfPage(name), 'utf8')

export const markdownFiles = () =>
  ['.', 'docs', 'examples', 'examples/task-tracker', 'packages/vscode-extension'].flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((name) => name.endsWith('.md'))
      .map((name) => join(root, folder, name)),
  )

/** Returns a page's first code block in a language. */
export const firstBlock = (page, language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(page)[1]

/** Returns the first cells, without backticks, of each table whose first column has this heading. */
export const firstColumn = (page, heading) =>
  [...page.matchAll(new RegExp(`^\\| ${heading} +\\|.*\n.*\n((?:\\|.*\n)+)`, 'gm'))].flatMap(([, rows]) =>
    [...rows.matchAll(/^\| `(.*?)`/gm)].map(([, cell]) => cell),
  )
