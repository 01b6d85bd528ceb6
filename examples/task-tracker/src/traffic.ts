import { setTimeout as sleep } from 'node:timers/promises'

type Call = [weight: number, method: string, path: string, body?: object]

const USERS = 3

const pick = (max: number): number => 1 + Math.floor(Math.random() * max)

function nextCall(): Call {
  const calls: Call[] = [
    [10, 'GET', '/workspaces'],
    [4, 'GET', '/workspaces/1'],
    [8, 'GET', '/workspaces/1/projects'],
    [5, 'GET', `/projects/${pick(2)}`],
    [16, 'GET', `/projects/${pick(2)}/tasks`],
    [4, 'POST', `/projects/${pick(2)}/tasks`, { title: 'Follow up on feedback' }],
    [2, 'GET', `/projects/${pick(2)}/report`],
    // There is no task 7, and a member may not delete.
    [20, 'GET', `/tasks/${pick(7)}`],
    [1, 'DELETE', `/tasks/${pick(6)}`],
    [6, 'PATCH', `/tasks/${pick(6)}`, { status: ['todo', 'doing', 'done'][pick(3) - 1] }],
    [3, 'PUT', `/tasks/${pick(6)}/assignee/${pick(2)}`],
    [6, 'POST', `/tasks/${pick(6)}/schedule`],
    [10, 'GET', `/tasks/${pick(6)}/comments`],
    [5, 'POST', `/tasks/${pick(6)}/comments`, { text: 'Looks good to me.' }],
    [2, 'GET', `/tasks/${pick(6)}/activity`],
    [1, 'GET', `/projects/${pick(2)}/summary`],
    [1, 'POST', '/workspaces/1/upgrade'],
    [1, 'POST', '/workspaces/1/invitations', { email: 'sam@example.test' }],
  ]
  let ticket = pick(calls.reduce((sum, [weight]) => sum + weight, 0))
  return calls.find(([weight]) => (ticket -= weight) <= 0) as Call
}

/** A few simulated users send about eight requests a second in total. */
export function generateTraffic(origin: string, signal: AbortSignal): void {
  async function browse(): Promise<void> {
    while (!signal.aborted) {
      const [, method, path, body] = nextCall()
      const headers = { 'x-api-key': 'demo-member', 'content-type': 'application/json' }
      await fetch(`${origin}/api/v1${path}`, { method, headers, body: body && JSON.stringify(body) })
        .then((response) => response.arrayBuffer())
        .catch((error: Error) => signal.aborted || console.warn(`${method} ${path} failed: ${error.message}`))
      await sleep(100 + Math.random() * 500, undefined, { ref: false })
    }
  }
  for (let user = 0; user < USERS; user++) browse()
}
