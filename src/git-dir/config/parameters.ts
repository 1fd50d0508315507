// Config that comes from no file. In rising priority:
//
//   GIT_CONFIG_COUNT=n, GIT_CONFIG_KEY_<i>, GIT_CONFIG_VALUE_<i>
//   GIT_CONFIG_PARAMETERS   shell-quoted words: 'key'='value'  'key'=  'key=value'  'key'
//   -c key=value
//
// The second is how git hands its own `-c` options to hooks and aliases.
import { fromByteString, toByteString } from '../../byte-string';
import type { Environment } from '../environment';
import { canonicalKey } from './config';
import { rejectEntry } from './entry';
import type { ConfigEntry, Warn } from './entry';

export type ConfigPair = readonly [key: string, value: string | null];

const QUOTED = String.raw`'[^']*'(?:\\['!]'[^']*')*`;

export function parameterEntries(
  env: Environment,
  options: readonly ConfigPair[],
  warn: Warn,
): ConfigEntry[] {
  const reject = (reason: string): never => rejectEntry({}, fromByteString(reason), warn);
  const pairs = [...countedPairs(env, reject), ...quotedPairs(env, reject), ...options];
  return pairs.map(([key, value]) => {
    const fault = faultInKey(key);
    return fault === undefined ? { key: canonicalKey(key), value } : reject(fault);
  });
}

function countedPairs(env: Environment, reject: (reason: string) => never): ConfigPair[] {
  if (!env.GIT_CONFIG_COUNT) return [];
  if (!/^\s*[-+]?\d+$/.test(env.GIT_CONFIG_COUNT)) reject('bogus count in GIT_CONFIG_COUNT');
  const count = Number(env.GIT_CONFIG_COUNT);
  if (count < 0 || count >= 2 ** 31) reject('too many entries in GIT_CONFIG_COUNT');
  const pairs: ConfigPair[] = [];
  for (let i = 0; i < count; i++) {
    const key = env[`GIT_CONFIG_KEY_${i}`] ?? reject(`missing config key GIT_CONFIG_KEY_${i}`);
    const value = env[`GIT_CONFIG_VALUE_${i}`] ?? reject(`missing config value GIT_CONFIG_VALUE_${i}`);
    pairs.push([toByteString(key), toByteString(value)]);
  }
  return pairs;
}

function quotedPairs(env: Environment, reject: (reason: string) => never): ConfigPair[] {
  if (!env.GIT_CONFIG_PARAMETERS) return [];
  const text = toByteString(env.GIT_CONFIG_PARAMETERS);
  const parameter = new RegExp(String.raw`(${QUOTED})(=(${QUOTED})?)?(?:[ \t\r\n]+|$)`, 'y');
  const pairs: ConfigPair[] = [];
  while (parameter.lastIndex < text.length) {
    const [, first, assignment, second] =
      parameter.exec(text) ?? reject('bogus format in GIT_CONFIG_PARAMETERS');
    const word = unquote(first);
    if (assignment) {
      pairs.push([word, second ? unquote(second) : null]);
    } else {
      const [key] = word.split('=', 1);
      if (key === '') reject(`bogus config parameter: ${word}`);
      pairs.push([key, key === word ? null : word.slice(key.length + 1)]);
    }
  }
  return pairs;
}

function unquote(word: string): string {
  return word.slice(1, -1).replace(/'\\(['!])'/g, '$1');
}

/** Why git would refuse `key`, if it would. */
export function faultInKey(key: string): string | undefined {
  const lastDot = key.lastIndexOf('.');
  if (key === '') return 'empty config key';
  if (lastDot <= 0) return `key does not contain a section: ${key}`;
  if (lastDot === key.length - 1) return `key does not contain variable name: ${key}`;
  if (!/^[a-z0-9-]*\./i.test(key) || !/^[a-z][a-z0-9-]*$/i.test(key.slice(lastDot + 1)))
    return `invalid key: ${key}`;
  return key.includes('\n') ? `invalid key (newline): ${key}` : undefined;
}
