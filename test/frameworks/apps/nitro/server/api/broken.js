export default defineEventHandler(() => {
  throw new Error('out of stock')
})
