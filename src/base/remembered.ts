const [MAX_TEXTS, MAX_LENGTH] = [512, 64];

/** For a function of a text that logs repeat, such as a key. */
export function remembered<Result>(work: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, Result>();
  return (text) => {
    if (text.length > MAX_LENGTH) return work(text);
    if (known.size === MAX_TEXTS) known.clear();
    if (!known.has(text)) known.set(text, work(text));
    return known.get(text) as Result;
  };
}
