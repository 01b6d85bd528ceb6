import { compile, install } from './run.mjs'

install()
compile()
