export { findProjectRuns } from '@kickscope/kit/disk/project-runs'
