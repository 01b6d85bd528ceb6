// This is `kickscope/testing`.
export { capture } from './setup/testing/capture'
export type {
  Capture,
  CapturedCall,
  CapturedLog,
  CapturedQuery,
  CaptureOptions,
} from './setup/testing/results'
