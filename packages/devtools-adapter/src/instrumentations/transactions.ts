// A transaction is known from the statements that begin and end it, so this works under every ORM.
import { TRANSACTION, type TransactionResult } from '../core/kinds/transaction'
import type { Span } from '../core/model'
import type { StartOptions, Tracer } from '../core/tracer'
import type { Dialect } from '../redaction/sql/tokens'
import { memoByObject } from '../util/lazy'

/** No statement that begins or ends a transaction is longer, so only this much of a text's end is read. */
const MAX_LENGTH = 200
const BEGINS = /^\s*(?:begin(?!\s+not\s+atomic)|start\s+transaction)\b[^;]*;?\s*$/i
const ENDS =
  /(?:^|;)\s*(commit|end|rollback|abort)(?:\s+(?:work|transaction))?(?:\s+and(?:\s+no)?\s+chain)?\s*(?:;\s*)?$/i
/** MySQL commits by itself before these. */
const COMMITS_IN_MYSQL = /^\s*(?:(?:create|drop)(?!\s+temporary)|alter|truncate|rename|lock\s+tables?)\s/i

/** This follows one statement, from before its own span starts until after that has ended. */
export interface TransactionStep {
  /** Call this once the statement's connection is known. */
  join(connection: object, span: Span | undefined): void
  /** `command` is PostgreSQL's answer, which is `ROLLBACK` for the commit of a transaction that has failed. */
  end(error: unknown, command?: unknown): void
}

export interface Transactions {
  begin(connection: object, options?: StartOptions): void
  /** Puts a statement's span under its connection's transaction, if there is one. */
  adopt(connection: object, span: Span | undefined): void
  /** Takes a connection's transaction, and returns the function that ends its span. */
  take(connection: object): (outcome: TransactionResult['outcome'], error?: unknown) => void
  isOpen(connection: object): boolean
  follow(statement: string, dialect: Dialect | undefined, options?: StartOptions): TransactionStep
}

function endingOf(statement: string): TransactionResult['outcome'] {
  const [whole = '', word = ''] = ENDS.exec(statement.slice(-MAX_LENGTH)) ?? []
  // After other statements, `END` closes a trigger's or a procedure's body.
  if (!word || (/end/i.test(word) && whole.length < statement.length)) return undefined
  return /commit|end/i.test(word) ? 'committed' : 'rolled back'
}

export const transactionsOf = memoByObject((tracer: Tracer): Transactions => {
  /** A transaction outside any recorded activity is listed without a span. */
  const open = new WeakMap<object, Span<TransactionResult> | undefined>()

  function adopt(connection: object, span: Span | undefined): void {
    const transaction = open.get(connection)
    if (transaction) tracer.reparent(span, transaction)
  }

  const take: Transactions['take'] = (connection) => {
    const span = open.get(connection)
    open.delete(connection)
    return (outcome, error) => tracer.end(span, { outcome, error })
  }

  function followBegin(dialect: Dialect | undefined, options: StartOptions | undefined): TransactionStep {
    const span = tracer.start(TRANSACTION, undefined, options)
    let joined: object | undefined
    return {
      join(connection, own) {
        const outer = open.get(connection)
        // A second `BEGIN` commits in MySQL, and changes nothing elsewhere.
        if (dialect === 'mysql') take(connection)('committed')
        if (dialect !== 'mysql' && outer && outer.scope === span?.scope) tracer.discard(span)
        else open.set((joined = connection), span)
        adopt(connection, own)
      },
      end(error) {
        if (error === undefined) return
        if (joined && open.get(joined) === span) open.delete(joined)
        tracer.discard(span)
      },
    }
  }

  function followEnd(outcome: TransactionResult['outcome'], dialect: Dialect | undefined): TransactionStep {
    let finish: ReturnType<typeof take> | undefined
    let restore: (() => void) | undefined
    return {
      join(connection, own) {
        if (!open.has(connection)) return
        const span = open.get(connection)
        adopt(connection, own)
        finish = take(connection)
        restore = () => open.set(connection, span)
      },
      end(error, command) {
        if (error === undefined) finish?.(command === 'ROLLBACK' ? 'rolled back' : outcome)
        // SQLite keeps the transaction open. Elsewhere the connection may have been lost, and the outcome with it.
        else if (dialect === 'sqlite' && outcome === 'committed') restore?.()
        else finish?.(undefined, error)
      },
    }
  }

  const inside: TransactionStep = { join: adopt, end() {} }
  const commitsFirst: TransactionStep = { join: (connection) => take(connection)('committed'), end() {} }

  return {
    adopt,
    take,
    isOpen: (connection) => open.has(connection),
    begin: (connection, options) => open.set(connection, tracer.start(TRANSACTION, undefined, options)),
    follow(statement, dialect, options) {
      if (statement.length <= MAX_LENGTH && BEGINS.test(statement)) return followBegin(dialect, options)
      if (dialect === 'mysql' && COMMITS_IN_MYSQL.test(statement)) return commitsFirst
      const outcome = endingOf(statement)
      return outcome ? followEnd(outcome, dialect) : inside
    },
  }
})
