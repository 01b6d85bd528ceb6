import type { ProcessManager } from '@kickscope/kit/protocol'

/** What runs several processes of this app, if anything does. */
export function findProcessManager(): ProcessManager | undefined {
  const { pm_id: pm2Id, instances = '1' } = process.env
  const { isWorker } = process.getBuiltinModule('node:cluster') as { isWorker?: boolean }
  if (pm2Id !== undefined && (isWorker || instances !== '1')) return 'pm2'
  return isWorker ? 'cluster' : undefined
}
