/** A call site as plain data, with the methods that a runner's `prepareStackTrace` calls on V8's. */
const QUESTIONS = [
  'getColumnNumber',
  'getEnclosingColumnNumber',
  'getEnclosingLineNumber',
  'getEvalOrigin',
  'getFileName',
  'getFunction',
  'getFunctionName',
  'getLineNumber',
  'getMethodName',
  'getPromiseIndex',
  'getScriptNameOrSourceURL',
  'getThis',
  'getTypeName',
  'isAsync',
  'isConstructor',
  'isEval',
  'isNative',
  'isPromiseAll',
  'isToplevel',
  'toString',
] as const;

type Answers = Partial<Record<(typeof QUESTIONS)[number], unknown>>;

/** On the prototype, where source-map-support looks for them. */
const methods = Object.fromEntries(
  QUESTIONS.map((name) => [
    name,
    function (this: { answers: Answers }): unknown {
      return this.answers[name];
    },
  ]),
);

export function plainSite(answers: Answers): NodeJS.CallSite {
  return { __proto__: methods, answers } as unknown as NodeJS.CallSite;
}

export function withoutObjects(site: NodeJS.CallSite): NodeJS.CallSite {
  const asked = QUESTIONS.filter((name) => name !== 'getThis' && name !== 'getFunction');
  return plainSite(
    Object.fromEntries(asked.map((name) => [name, (site as Record<typeof name, () => unknown>)[name]()])),
  );
}
