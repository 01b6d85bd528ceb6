export function loader() {
  throw new Error('out of stock')
}
