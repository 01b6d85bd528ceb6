// This script installs some folders' dependencies, and runs a command with their programs on PATH:
//   node scripts/with.mjs tools,test <command…>
import { delimiter, join } from 'node:path'
import { install, root, run } from './run.mjs'

const [list = '', ...words] = process.argv.slice(2)
const folders = ['.', ...list.split(',')]
for (const folder of folders) install(folder)
const bins = folders.map((folder) => join(root, folder, 'node_modules', '.bin'))
run(words.map((word) => (/^[\w./=:-]+$/.test(word) ? word : JSON.stringify(word))).join(' '), {
  env: { PATH: [...bins, process.env.PATH].join(delimiter) },
})
