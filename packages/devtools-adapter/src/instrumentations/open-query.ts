import type { Query, QueryResult } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { EndOptions, Tracer } from '../core/tracer'
import type { Turn } from './connection-queue'
import { sampleOf, type Rows } from './query-details'
import type { TransactionStep } from './transactions'

export interface QueryAnswer {
  durationMs?: number
  readRows?: () => Rows | undefined
  /** This is PostgreSQL's name for what it has done. */
  command?: unknown
}

/** This is a query that has been handed to a connection, and has not been answered in full. */
export class OpenQuery {
  constructor(
    private readonly tracer: Tracer,
    /** The span is let go of at its end, because one that outlives its activity could end twice. */
    private span: Span<QueryResult> | undefined,
    private readonly query: Query,
    private readonly turn: Turn,
    private readonly transactionStep: TransactionStep,
  ) {}

  /** Ends the query, and frees its connection. */
  end(error: unknown, rows?: unknown, answer?: QueryAnswer): void {
    const sample = sampleOf(this.tracer, this.span, this.query, answer?.readRows)
    this.endSpan({ error, rows, durationMs: answer?.durationMs, sample, waitMs: this.turn.waitMs() })
    this.transactionStep.end(error, answer?.command)
    this.turn.release()
  }

  /** Notes a cursor's first batch. If its activity ends before it does, it is shown with the time until now. */
  answer(): void {
    this.tracer.answer(this.span, {})
  }

  /** Ends a query whose connection stays busy until `end`: a stream at its first row, or one that has timed out. */
  endEarly(error?: unknown): void {
    this.endSpan({ error, waitMs: this.turn.waitMs() })
  }

  /** Takes back what turned out to be no query, and frees its connection. */
  discard(): void {
    this.tracer.discard(this.span)
    this.turn.release()
  }

  private endSpan(result: QueryResult & EndOptions): void {
    this.tracer.end(this.span, result)
    this.span = undefined
  }
}
