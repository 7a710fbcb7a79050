import type { LineJoiner } from '../settings.js';
import { containerLine } from './container-line.js';
import { canBeGrouped, type Group } from './group.js';

/** Adds each line that continues a message to the group before it, among those of its own container and stream. */
export function joinLines(groups: Group[], { continues, seesWrapper }: LineJoiner): Group[] {
  const latest = new Map<string, Group>();
  const joined = groups.filter((group) => {
    const [event] = group.members;
    if (!canBeGrouped(event)) {
      latest.clear();
      return true;
    }
    group.line ??= containerLine(event.message());
    group.text ??= group.line.text;
    group.isContinuation = continues(seesWrapper ? event.message() : group.text);
    const before = group.isContinuation ? latest.get(group.line.writer) : undefined;
    if (!before) {
      latest.set(group.line.writer, group);
      return true;
    }
    before.text += (before.lastText ?? before.text ?? '').endsWith('\n') ? group.text : `\n${group.text}`;
    before.lastText = group.text;
    before.isJoined = true;
    for (const member of group.members) before.members.push(member);
    return false;
  });
  for (const group of latest.values()) group.isOpen = true;
  return joined;
}
