import type { Request } from 'express'

/** This limit only keeps a forgotten demo from filling the machine. */
const MAX_ENTRIES = 20_000

const entries: object[] = []

/** This leak is deliberate: nothing ever reads or removes the entries. */
export function addToAuditTrail({ method, originalUrl, headers, body }: Request): void {
  if (entries.length < MAX_ENTRIES)
    entries.push(structuredClone({ at: new Date(), method, originalUrl, headers, body: body as unknown }))
}
