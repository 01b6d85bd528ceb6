import { createRequire } from 'node:module'

const { version } = createRequire(import.meta.url)('react-router/package.json')

export default version.startsWith('7.') ? { future: { v8_middleware: true } } : {}
