import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { receiverOfCall, subjectOfCall } from '../../src/source/bindings.ts';
import { membersReplacedIn } from '../../src/source/members.ts';
import { isResetBeforeEach, writeInTest, writeReachedFrom } from '../../src/source/writes.ts';
import { sourceFolder } from './marked-source.js';

const frameIn = sourceFolder();
const region = { area: 'env', name: 'REGION' };

describe('a write', () => {
  it.each([
    [region, 'process.env.REGION = "a"'],
    [region, 'delete process.env["REGION"]'],
    [region, 'vi.stubEnv("REGION", "a")'],
    [region, 'Object.assign(process.env, { REGION: "a" })'],
    [region, 'process.env = { ...process.env, REGION }'],
    [region, 'for (const key of ["REGION"]) process.env[key] = "a"'],
    [{ area: 'global', name: 'Date.now' }, 'Date.now = () => 0'],
    [{ area: 'global', name: 'count' }, 'count++'],
    [{ area: 'cwd', name: '' }, 'process.chdir("..")'],
  ])('to %j is found in %s', (target, code) => {
    const { file } = frameIn(`it('other', () => { ${code} });\nit('writes', () => {\n${code}\n});`);
    expect(writeInTest(file, 'writes', target)).toMatchObject({ file, line: 3 });
  });

  it.each([
    '// process.env.REGION = "a"',
    'log("process.env.REGION = 1")',
    'const { REGION } = process.env',
    'let REGION; REGION = 1',
    'expect(process.env["REGION"]).toEqual({ REGION: 1 })',
    'process.env.REGION = (',
  ])('is not found in %s', (code) => expect(writeReachedFrom(frameIn(code).file, region)).toBeUndefined());

  it('is found in what the file imports', () => {
    const { file } = frameIn('import "./setup.js";');
    fs.writeFileSync(path.join(file, '../setup.ts'), '\n(process.env as Env).REGION = "a";');
    expect(writeReachedFrom(file, region)).toMatchObject({ file: path.join(file, '../setup.ts'), line: 2 });
  });
});

it.each([
  [true, 'beforeEach(() => { log(")"); delete process.env.REGION; });'],
  [true, 'beforeEach(() => { process.env = { ...saved }; });'],
  [true, 'test.beforeEach(() => vi.unstubAllEnvs());'],
  [false, 'beforeEach(() => { /* process.env.REGION = "a" */ });'],
  [false, 'beforeEach(() => log("(")); it("a", () => { process.env.REGION = "a"; });'],
])('a hook resets a variable (%s) in %s', (resets, code) => {
  expect(isResetBeforeEach(frameIn(code).file, region)).toBe(resets);
});

it.each([
  ['import', 'import * as api from "api"; it("a", () => ^spyOn(api.users, "get"));'],
  ['import', '^spyOn(require("api"), "get");'],
  ['constant', 'export const { api } = load(); it("a", () => ^spyOn(api, "get"));'],
  ['local', 'const api = {}; it("a", ({ api }) => ^spyOn(api, "get"));'],
  ['local', 'let api;\n// const api = {}\n^spyOn(api, "get");'],
  ['undeclared', '^spyOn(Math, "random");'],
  [undefined, 'const make = () => ({}); ^spyOn(make(), "get");'],
])('what a call is given is %s in %j', (binding, code) => {
  expect(subjectOfCall(frameIn(code))?.binding).toBe(binding);
});

it.each([
  'process.env.REGION = "a";\nconfig.REGION = load("REGION");',
  'vi.stubEnv("REGION", "a");\nlookUp("REGION");',
])('a sure write comes before what may be a read in %j', (code) => {
  expect(writeInTest(frameIn(`it('writes', () => { ${code} });`).file, 'writes', region).line).toBe(1);
});

it.each([
  ['api.get', 'vi.mocked(api.get).^mockReturnValue(1);'],
  ['api.get', '(api.get as Mock).mockReturnValueOnce(1).^mockReturnValueOnce(2);'],
  ['api.get', 'jest.spyOn(api, "get").^mockReturnValue(1);'],
  ['send', 'send.mock.^mockImplementation(noop);'],
  ['send', 'send.withArgs(1).onFirstCall().^returns(1);'],
  [undefined, '^signIn("admin");'],
])('the mock that is set is %s in %j', (name, code) => {
  expect(receiverOfCall(frameIn(code, 'a.ts'))).toBe(name);
});

it.each([
  [['lib.Api'], 'const lib = require("lib"); it("a", () => { lib.Api = 1; });'],
  [['config.limits.max'], 'import config from "config"; test("a", () => { config.limits.max = 1; });'],
  [[], 'const lib = require("lib"); afterEach(() => { lib.Api = real; }); it("a", () => { lib.Api = 1; });'],
  [[], 'const lib = require("lib"); it("a", () => { if (isOld) lib.Api = 1; });'],
  [[], 'const lib = require("lib"); afterEach(() => Object.assign(lib, saved)); it("a", () => { lib.Api = 1; });'],
  [[], 'const lib = {}; it("a", () => { lib.Api = 1; });'],
])('the members that are replaced for good are %j in %s', (names, code) => {
  expect(membersReplacedIn(frameIn(code).file).map(({ name }) => name)).toEqual(names);
});
