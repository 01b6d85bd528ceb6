import * as vue from '@vue/reactivity'

// Bundlers get this module. Node gets `lazy/load-vue.cjs`, through `imports` in package.json.
export default (): typeof vue => vue
