type Registry = Map<string, { exports?: unknown; status?: string; namespace?: unknown }>;

/** The modules of a sandbox. Jest 30.4 moved its registries into an object of their own. */
export function modulesIn(runtime: object): [string, unknown][] {
  const { _moduleRegistry, _esmoduleRegistry, registries } = runtime as {
    _moduleRegistry?: Registry;
    _esmoduleRegistry?: Registry;
    registries?: { moduleRegistry: Registry; esModuleRegistry: Registry };
  };
  const all = [_moduleRegistry, _esmoduleRegistry, registries?.moduleRegistry, registries?.esModuleRegistry];
  return all
    .flatMap((registry) => [...(registry ?? [])])
    .map(([path, module]) => [path, module.status === 'evaluated' ? module.namespace : module.exports]);
}
