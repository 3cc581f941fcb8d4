/** What the names of methods mean, by the conventions of database clients. */

export const RETURNS_CLIENT = /^(?:\$extends|connect|getConnection|reserve|createQueryRunner)$/;
export const LENDS_CLIENT = /^\$?transaction$/;
/** Other clients use these names for other things, so what they give is a client only if it is a function. */
export const MAY_GIVE_CLIENT = /^(?:transaction|begin|savepoint)$/;
/** Kysely gives its transactions at the end of a chain: `transaction().execute(callback)`. */
export const CHAIN_LENDS_CLIENT = /^(?:transaction|connection)$/;
export const CHAIN_RETURNS_CLIENT = /^startTransaction$/;
export const TAKES_CALLBACK = /^(?:query|execute|connect|getConnection)$/;
/** A step that runs what the chain has built, and so says nothing of what that is. */
export const RUNS_CHAIN = /^(?:exec\w*|run|all|values)$/i;
/** A step that comes before the one that says what the query is, as in `withSchema('shop').selectFrom('mugs')`. */
export const PREFACE = /^(?:with\w*|getExecutor|createQueryBuilder)$/;
