import 'reflect-metadata'
import { Ignitor } from '@adonisjs/core'

const root = new URL('../', import.meta.url)

export const ignitor = new Ignitor(root, { importer: (path) => import(path) })
