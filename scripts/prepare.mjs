// npm runs this for `npm pack`, and for an install from git, where it has installed the dependencies itself.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { compile, install, root } from './run.mjs'

if (!existsSync(join(root, 'node_modules', 'tsdown'))) install()
compile()
