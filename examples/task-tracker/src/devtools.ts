import { DevToolsAdapter } from 'kickscope'

export const devtools = DevToolsAdapter({ enabled: true, exposeConfig: true, record: true })
