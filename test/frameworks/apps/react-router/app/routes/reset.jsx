export default function Reset() {
  return <p>Choose a password</p>
}
