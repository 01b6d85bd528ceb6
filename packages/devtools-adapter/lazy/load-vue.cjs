// Importing the library takes as long as all of Kickscope, and many apps never read a ref.
// eslint-disable-next-line @typescript-eslint/no-require-imports
module.exports = () => require('@vue/reactivity')
