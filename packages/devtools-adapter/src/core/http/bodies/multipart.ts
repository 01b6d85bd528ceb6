const MAX_PARTS = 100
const MAX_HEAD_BYTES = 1000

interface Part {
  /** These are the part's first bytes, which hold its headers. */
  head: Buffer
  size: number
}

/** A scanner reads a multipart upload as it streams by, and stores none of its content. */
export interface PartScanner {
  push(chunk: Uint8Array): void
  /** Returns a line for each part that has ended. */
  describe(): string[]
}

function describePart({ head, size }: Part): string[] {
  const end = head.indexOf('\r\n\r\n')
  if (end === -1) return []
  const headers = head.toString('utf8', 0, end)
  const [name, file] = ['name', 'filename'].map(
    (key) => new RegExp(`;\\s*${key}="([^"]*)"`, 'i').exec(headers)?.[1],
  )
  const about = [file, /content-type:\s*(\S+)/i.exec(headers)?.[1], `${size - end - 4} bytes`]
  return [`${name ?? ''} (${about.filter(Boolean).join(', ')})`]
}

export function createPartScanner(contentType = ''): PartScanner | undefined {
  const boundary = /^multipart\/.*boundary="?([^";]{1,200})/i.exec(contentType)?.[1]
  if (!boundary) return undefined
  const delimiter = Buffer.from(`\r\n--${boundary}`)
  const lines: string[] = []
  let part: Part | undefined
  /** These bytes could be the start of a delimiter. The first delimiter has no line break ahead of it, so one is supplied. */
  let held = Buffer.from('\r\n')

  function extend(bytes: Buffer): void {
    if (!part) return
    part.size += bytes.length
    if (part.head.length < MAX_HEAD_BYTES)
      part.head = Buffer.concat([part.head, bytes.subarray(0, MAX_HEAD_BYTES)])
  }

  return {
    push(chunk) {
      if (lines.length >= MAX_PARTS) return
      let rest = Buffer.concat([held, chunk])
      for (
        let at;
        lines.length < MAX_PARTS && (at = rest.indexOf(delimiter)) !== -1;
        rest = rest.subarray(at + delimiter.length)
      ) {
        extend(rest.subarray(0, at))
        if (part) lines.push(...describePart(part))
        part = { head: Buffer.alloc(0), size: 0 }
      }
      const safe = Math.max(0, rest.length - delimiter.length)
      extend(rest.subarray(0, safe))
      held = Buffer.from(rest.subarray(safe))
    },
    describe: () => lines,
  }
}
