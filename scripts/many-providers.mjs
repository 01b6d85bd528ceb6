/**
 * A container of layered providers, the same on every call, for tests and benchmarks.
 * @param {number} count
 */
export function manyProviders(count) {
  const tokenOf = (/** @type {number} */ index) => `${kindOf(index)}${index}`
  const kindOf = (/** @type {number} */ index) =>
    ['controller', 'service', 'service', 'repository'][Math.floor((index / count) * 4)]
  return Array.from({ length: count }, (_, index) => ({
    token: tokenOf(index),
    kind: kindOf(index),
    scope: 'singleton',
    instantiated: true,
    dependencies: [7, 13, 29]
      .map((step) => index + 1 + ((index * step + step * step) % (count >> 2)))
      .filter((to) => to < count)
      .map(tokenOf),
  }))
}
