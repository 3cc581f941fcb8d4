/**
 * A stack costs a hundred times what a promise does, so only some promises get one. The rest inherit the origin of
 * the callback that made them. The code that a test's body runs directly comes first: the missing `await` is
 * nearly always there. Counts, not times, decide, so the same run gives the same lines.
 */
import { perOwner, type Scope } from '../../core/owner.ts';

const DIRECT_PER_OWNER = 64;
const DIRECT_LIMIT_PER_OWNER = 5000;
const INDIRECT_LIMIT_PER_OWNER = 100;

const spentBy = perOwner((owner) => ({ direct: 0, indirect: 0, pool: poolOf(owner.file) }));
const poolOf = perOwner(() => ({ direct: 20_000, indirect: 2000 }));

let lastScope: Scope | undefined;
let spent: ReturnType<typeof spentBy>;

/** `isDirect` is true while a test's body or a hook is on the call stack. */
export const execution = { isDirect: false };

export function mayCapture(scope: Scope): boolean {
  if (scope.phase === 'import' || scope.owner.state === 'ended') return false;
  if (scope !== lastScope) spent = spentBy((lastScope = scope).owner);
  if (!execution.isDirect) return spent.indirect++ < INDIRECT_LIMIT_PER_OWNER && spent.pool.indirect-- > 0;
  return spent.direct++ < DIRECT_PER_OWNER || (spent.direct < DIRECT_LIMIT_PER_OWNER && spent.pool.direct-- > 0);
}
