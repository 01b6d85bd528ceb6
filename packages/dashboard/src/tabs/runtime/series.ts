import type { RuntimeSample } from '@kickscope/kit'

const KEEP_SAMPLES = 300
const MIN_SPAN_SECONDS = 60

/** The fetched history and the stream may overlap. */
export function appendSamples(history: RuntimeSample[], samples: RuntimeSample[]): RuntimeSample[] {
  const newest = history.at(-1)?.uptimeSec ?? -1
  const keep = Math.max(KEEP_SAMPLES, history.length)
  return [...history, ...samples.filter(({ uptimeSec }) => uptimeSec > newest)].slice(-keep)
}

export function timeAxis(history: RuntimeSample[]): { time: number[]; spanSeconds: number } {
  const time = history.map(({ timestamp }) => timestamp / 1000)
  return { time, spanSeconds: Math.max(MIN_SPAN_SECONDS, (time.at(-1) ?? 0) - (time[0] ?? 0)) }
}

/** A share of 1 means one full core. */
export const cpuShare = ({ cpu, intervalMs }: RuntimeSample): number =>
  (cpu.userMicros + cpu.systemMicros) / 1000 / intervalMs
