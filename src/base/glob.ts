function matches(glob: string, name: string): boolean {
  let [g, n] = [0, 0];
  // Only the latest star ever needs another try, so there is no exponential backtracking.
  let retry: { g: number; n: number } | undefined;
  while (n < name.length) {
    if (glob[g] === '*') retry = { g: ++g, n };
    else if (glob[g] === '?' || glob[g] === name[n]) [g, n] = [g + 1, n + 1];
    else if (retry) [g, n] = [retry.g, ++retry.n];
    else return false;
  }
  while (glob[g] === '*') g++;
  return g === glob.length;
}

/** `*` is any run of characters, slashes too, and `?` is one. All else is literal, as in Lambda's `[$LATEST]`. */
export function globMatcher(globs: readonly string[]): (name: string | undefined) => boolean {
  // Events come in runs with the same name.
  let last: { name: string; result: boolean } | undefined;
  return (name = '') => {
    if (last?.name !== name) last = { name, result: globs.some((glob) => matches(glob, name)) };
    return last.result;
  };
}
