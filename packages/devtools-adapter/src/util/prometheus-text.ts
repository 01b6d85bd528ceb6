// This is Prometheus's text exposition format.

export const CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

export type Labels = Record<string, string>

/** A sample without a value is not rendered. */
export type Sample = [labels: Labels, value: number | undefined]

const escape = (value: string): string =>
  value.replace(/[\\"\n]/g, (char) => (char === '\n' ? '\\n' : `\\${char}`))

/** Renders labels without the braces, so that the caller can append more. */
export const labelText = (labels: Labels): string =>
  Object.entries(labels)
    .map(([name, value]) => `${name}="${escape(value)}"`)
    .join(',')

export const line = (name: string, labels: string, value: number): string =>
  `${name}${labels && `{${labels}}`} ${value}\n`

export const heading = (name: string, type: 'counter' | 'gauge' | 'histogram', help: string): string =>
  `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`

/** Renders a counter if the name ends in `_total`, otherwise a gauge. Returns '' if no sample has a value. */
export function family(name: string, help: string, samples: Sample[]): string {
  const lines = samples.map(([labels, value]) =>
    value === undefined ? '' : line(name, labelText(labels), value),
  )
  const body = lines.join('')
  return body && heading(name, name.endsWith('_total') ? 'counter' : 'gauge', help) + body
}

/** Converts to seconds without floating-point noise in the last digits. */
export const toSeconds = (ms: number): number => Math.round(ms * 1e6) / 1e9
