// The refs behind `@{upstream}` and `@{push}`. Where a branch has none, git dies.
import { matchRefs } from './rules';
import { applyRefspecs } from './refspec';
import { refspecsOf, remoteNames, trackingRemote } from './remotes';
import { fatal, type Scope } from '../scope';

export const BRANCHES = 'refs/heads/';

function none(reason: string): never {
  throw fatal('NOT_FOUND', reason);
}

/** `name` itself, or the current branch if it is empty or `HEAD`. */
export function branchNamed({ context }: Scope, name: string): string {
  if (name !== '' && name !== 'HEAD') return name;
  const head = context.refs.lookup('HEAD');
  if (!head.symbolic || !head.name.startsWith(BRANCHES)) none('HEAD does not point to a branch');
  return head.name.slice(BRANCHES.length);
}

export function upstreamOf(scope: Scope, branch: string): string {
  const { config, refs } = scope.context;
  const remote = config.get(`branch.${branch}.remote`);
  const merge = config.getAll(`branch.${branch}.merge`).at(0);
  if (remote === undefined || merge === undefined) {
    const exists = refs.resolve(BRANCHES + branch);
    none(exists ? `no upstream configured for branch '${branch}'` : `no such branch: '${branch}'`);
  }
  const tracking = applyRefspecs(refspecsOf(config, remote, 'fetch'), merge);
  if (tracking !== undefined) return tracking;
  if (remote !== '.') none(`upstream branch '${merge}' not stored as a remote-tracking branch`);
  const local = matchRefs(scope, merge, true);
  return local.length === 1 ? local[0].name : merge;
}

export function pushTargetOf(scope: Scope, branch: string): string {
  const { config } = scope.context;
  const names = remoteNames(config);
  const remote =
    config.get(`branch.${branch}.pushremote`) ??
    config.get('remote.pushdefault') ??
    config.get(`branch.${branch}.remote`) ??
    (names.length === 1 ? names[0] : 'origin');
  if (remote === '') none(`branch '${branch}' has no remote for pushing`);

  const tracked = (destination: string): string => {
    const tracker = trackingRemote(config, remote);
    return (
      applyRefspecs(refspecsOf(config, tracker, 'fetch'), destination) ??
      none(`push destination '${destination}' on remote '${tracker}' has no local tracking branch`)
    );
  };
  const ref = BRANCHES + branch;
  const refspecs = refspecsOf(config, remote, 'push');
  if (refspecs.length > 0) {
    return tracked(
      applyRefspecs(refspecs, ref) ?? none(`push refspecs for '${remote}' do not include '${branch}'`),
    );
  }
  if (config.getBool(`remote.${remote}.mirror`)) return tracked(ref);

  const policy = config.get('push.default') ?? 'simple';
  switch (policy) {
    case 'nothing':
      return none("push has no destination (push.default is 'nothing')");
    case 'matching':
    case 'current':
      return tracked(ref);
    case 'upstream':
    case 'tracking':
      return upstreamOf(scope, branch);
    case 'simple': {
      const upstream = upstreamOf(scope, branch);
      return tracked(ref) === upstream
        ? upstream
        : none("cannot resolve 'simple' push to a single destination");
    }
    default:
      throw fatal('CORRUPT', `malformed value for push.default: ${policy}`);
  }
}
