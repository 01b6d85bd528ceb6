/** A node is one step of a query's plan. It quotes no value: each stands as `?`. */
export interface PlanNode {
  /** This is the database's own word for the step, such as `Seq Scan` or `COLLSCAN`. */
  name: string
  /** These are the table or collection that the step reads, and the index that it uses. */
  table?: string
  index?: string
  /** These are the step's conditions, sort keys and notes. */
  details?: string[]
  /** These two are the planner's estimates. SQLite and MongoDB give neither, and only PostgreSQL gives a cost. */
  rows?: number
  cost?: number
  /** The step reads the whole table. */
  fullScan?: true
  /** The planner expects 10,000 rows or more. */
  manyRows?: true
  children?: PlanNode[]
}

/** `POST /requests/:id/explain?span=<id>` answers with this. */
export interface ExplainResponse {
  plan: PlanNode
  /** The plan has more steps than are listed. */
  truncated?: true
}
