// This script builds the package. `npm pack` runs it as the root's `prepack`, and an install from git as the
// `prepare` of the adapter's workspace.
// A `prepare` at the root would make npm warn everyone who installs the tarball.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { compile, install, root } from './run.mjs'

if (!existsSync(join(root, 'node_modules', 'tsdown'))) install()
compile()
