// These modules of Node's are loaded at their first use, because loading them would slow every start of an app.
import { lazy } from './lazy'

export const v8 = lazy(() => process.getBuiltinModule('node:v8'))

export const vm = (): typeof import('node:vm') => process.getBuiltinModule('node:vm')

export const zlib = (): typeof import('node:zlib') => process.getBuiltinModule('node:zlib')
