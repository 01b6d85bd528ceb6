// This script times the import of Kickscope and `attach` in a fresh process. Its argument is `import` or `require`.
import { createRequire } from 'node:module'
import express from 'express'

const app = express()
const start = performance.now()
const { DevToolsAdapter } =
  process.argv[2] === 'import' ? await import('kickscope') : createRequire(import.meta.url)('kickscope')
DevToolsAdapter().attach(app)
process.send({ ms: performance.now() - start })
process.on('disconnect', () => process.exit())
