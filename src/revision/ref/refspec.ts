// Refspecs, as far as `@{upstream}` and `@{push}` need them: `[+]<source>[:<destination>]`, with one `*`
// on each side or none, and `^<source>` to exclude.
import { isValidRefName } from '../../git-dir/refs/ref-name';
import { fatal } from '../scope';

export interface Refspec {
  source: string;
  destination: string | undefined;
  negative: boolean;
}

export function parseRefspec(text: string, direction: 'fetch' | 'push'): Refspec {
  const negative = text.startsWith('^');
  const body = text.replace(/^[+^]/, '');
  const colon = body.lastIndexOf(':');
  const left = colon < 0 ? body : body.slice(0, colon);
  const refspec = {
    source: left === '@' ? 'HEAD' : left,
    destination: colon < 0 ? undefined : body.slice(colon + 1),
    negative,
  };
  if (!isValid(refspec, direction)) throw fatal('CORRUPT', `invalid refspec '${text}'`);
  return refspec;
}

function isValid({ source, destination, negative }: Refspec, direction: 'fetch' | 'push'): boolean {
  const isName = (side: string): boolean => isValidRefName(side.replace('*', 'x'));
  const isPattern = source.includes('*');
  if (destination === undefined) {
    return negative || direction === 'push' ? isName(source) : !isPattern && (!source || isName(source));
  }
  if (negative || isPattern !== destination.includes('*')) return false;
  if (direction === 'fetch') return [source, destination].every((side) => !side || isName(side));
  // The source of a push is any revision, and a lone colon pushes the branches that match.
  return destination ? isName(destination) && (!isPattern || isName(source)) : !source;
}

/** Where the first refspec that covers `name` sends it. */
export function applyRefspecs(refspecs: readonly Refspec[], name: string): string | undefined {
  const positive = refspecs.filter(({ negative }) => !negative);
  // git tests exclusions against the sources that would be sent *to* `name`, unless `name` is spelled out.
  const sources = positive.map(({ source, destination }) => {
    if (source.includes('*')) return translate(name, destination ?? source, source);
    return source === name || (source === '' && destination === '') ? name : undefined;
  });
  const isExcluded = (source: string | undefined): boolean =>
    source !== undefined &&
    refspecs.some((spec) => spec.negative && translate(source, spec.source, '') === '');
  if (sources.some(isExcluded)) return undefined;

  for (const { source, destination } of positive) {
    const result = destination === undefined ? undefined : translate(name, source, destination);
    if (result !== undefined) return result;
  }
  return undefined;
}

/** If `name` matches `from`: `to`, with its `*` standing for the same text. */
function translate(name: string, from: string, to: string): string | undefined {
  const [before, after] = from.split('*') as [string, string?];
  if (after === undefined) return name === from ? to : undefined;
  if (!name.startsWith(before) || !name.slice(before.length).endsWith(after)) return undefined;
  return to.replace('*', () => name.slice(before.length, name.length - after.length));
}
