export default function legacy() {
  throw new Error('retired')
}
