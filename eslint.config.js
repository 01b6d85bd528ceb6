// The rules stand beside the packages that they import.
export { default } from './tools/eslint.js'
