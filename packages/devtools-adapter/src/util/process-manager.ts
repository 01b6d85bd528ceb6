import type { ProcessManager } from '@kickscope/kit/protocol'

/** Returns the process manager that runs several instances of this app, if there is one. */
export function findProcessManager(): ProcessManager | undefined {
  const { pm_id: pm2Id, instances = '1' } = process.env
  const { isWorker } = process.getBuiltinModule('node:cluster') as { isWorker?: boolean }
  if (pm2Id !== undefined && (isWorker || instances !== '1')) return 'pm2'
  return isWorker ? 'cluster' : undefined
}
