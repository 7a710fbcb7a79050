// The description is made of text. Where only the deploy knows a name, the text has a placeholder for it.

const MARK = '\ue000';

export const placeholder = (name: string): string => `${MARK}${name}${MARK}`;

/** A text's own parts, with what `fill` gives for each placeholder between them. */
export const filled = <Part>(text: string, own: (text: string) => Part, fill: (name: string) => Part): Part[] =>
  text.split(MARK).map((part, at) => (at % 2 === 0 ? own(part) : fill(part)));
