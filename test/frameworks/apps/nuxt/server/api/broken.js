export default defineEventHandler(() => {
  // Rollup would fold a constant away.
  const stock = Number(process.env.STOCK ?? 0)
  if (stock === 0) throw new Error('out of stock')
})
