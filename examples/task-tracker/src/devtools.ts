import { DevToolsAdapter } from 'kickscope'

export const devtools = DevToolsAdapter({ exposeConfig: true })
