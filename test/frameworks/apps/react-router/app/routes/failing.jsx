export default function Failing() {
  throw new Error('no page today')
}
