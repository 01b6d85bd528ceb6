export default defineEventHandler(() => {
  const stock = 0
  if (stock === 0) throw new Error('out of stock')
})
