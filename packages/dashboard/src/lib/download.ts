export function saveFile(name: string, content: BlobPart[], type = 'application/octet-stream'): void {
  const link = Object.assign(document.createElement('a'), {
    download: name,
    href: URL.createObjectURL(new Blob(content, { type })),
  })
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

export const fileNameOf = (response: Response): string =>
  /filename="([\w.-]+)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? 'kickscope-download'
