/** A query parameter has a value that its endpoint does not know. The app answers this with a 400. */
export class ParameterError extends Error {}

/** Throws unless a value is empty or one of the choices, so that a typing mistake does not look like an empty list. */
export function checkChoice(name: string, value: string | null, choices: string[]): void {
  if (!value || choices.includes(value)) return
  throw new ParameterError(`"${name}" takes one of: ${[...new Set(choices)].slice(0, 50).join(', ')}.`)
}
