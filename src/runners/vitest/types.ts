/** The parts of Vitest that the adapter uses. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import type { Owner, Realm } from '../../core/lifecycle/owner.ts';

interface Outcome {
  state: string;
  errors?: object[];
}

export interface Task {
  id: string;
  meta: object;
  name: string;
  mode: string;
  context?: object;
  tasks?: Task[];
  suite?: Task;
  file: Task;
  filepath?: string;
  onFinished?: AnyFunction[];
  onFailed?: AnyFunction[];
  result?: Outcome & { attempts?: Outcome[] };
}

type Hooks = Record<'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach', AnyFunction[]>;

/** A suite while its `describe` callback runs. */
export interface Collector {
  name?: string;
  /** From Vitest 3. */
  suite?: Task;
  on(hook: 'beforeAll', fn: AnyFunction): void;
}

export interface TaskAccess {
  getFn(test: Task): AnyFunction;
  getHooks(suite: Task): Hooks | undefined;
  getCurrentSuite(): Collector;
}

export interface Runner {
  onTaskUpdate?(packs: [id: string, result: unknown, meta: object][], events: unknown[]): Promise<unknown>;
}

export interface RunnerClass {
  prototype: object;
}

export interface VitestApi {
  vi: object;
  chai: object;
  test: object;
  beforeAll(fn: () => unknown): void;
  TestRunner?: RunnerClass &
    Pick<TaskAccess, 'getCurrentSuite'> & { getTestFn: TaskAccess['getFn']; getSuiteHooks: TaskAccess['getHooks'] };
}

export interface WorkerState {
  filepath?: string;
  ctx?: { worker?: string };
  /** The modules that the tests have imported, in Vitest 3 and in later versions. */
  moduleCache?: Map<string, { exports?: unknown }>;
  evaluatedModules?: { idToModuleMap: Map<string, { exports?: unknown }> };
  config: { root: string } & Partial<
    Record<'isolate' | 'restoreMocks' | 'mockReset' | 'unstubEnvs' | 'unstubGlobals', boolean>
  >;
}

export interface VitestHost {
  global: typeof globalThis;
  /** Vitest 1 or 2. */
  isBefore3?: boolean;
  consoles(): Console[];
  dropsMessage?: Realm['dropsMessage'];
  onFile(file: Owner): void;
}
