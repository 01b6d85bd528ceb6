export interface Body {
  /** The text is masked. An upload has one line per part, and other binary data has no text. */
  text: string
  contentType: string
  /**
   * The size is in bytes. It is the decompressed size if the whole body was captured, otherwise the size as
   * sent.
   */
  size: number
  truncated?: true
}
