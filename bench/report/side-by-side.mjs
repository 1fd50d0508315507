/** One row `{ title, label, againstGit, checks }` for each check. `checks[i]` is from `results[i]`, if it has it. */
export function checksSideBySide(results) {
  const rows = new Map();
  for (const [column, { workloads }] of results.entries()) {
    for (const { name, title, checks } of workloads) {
      for (const check of checks) {
        const { label, againstGit } = check;
        const key = `${name} ${label}`;
        if (!rows.has(key)) rows.set(key, { title, label, againstGit, checks: results.map(() => undefined) });
        rows.get(key).checks[column] = check;
      }
    }
  }
  return [...rows.values()];
}
