import { build, run } from './run.mjs'

build()
run('npm start --silent --workspace task-tracker')
