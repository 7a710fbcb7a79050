import { endOf, type Finder, type Hit, type Mask, matchesOf, REDACTED } from './finder.js';
import { closingQuote, isQuote } from './value-end.js';

// A short flag means a password only after certain commands: `-p` is a port to ssh, and a parent to mkdir.

const { raw } = String;

/** Between the words of a command line, or of a printed list of arguments. */
const GAP = raw`(?:["'], ?["']|[ \t]{1,8})`;

interface Command {
  /** Each has at least three characters. */
  names: string;
  /** What stands before the password. */
  flag: string;
}

const COMMANDS: Command[] = [
  { names: 'login', flag: `-p(?:=|${GAP})?` },
  { names: 'sshpass mongo mongosh mongodump mongorestore mongoexport mongoimport cqlsh', flag: `-p(?:=|${GAP})?` },
  // With a space after it, these ask for the password, and the next word is a database.
  { names: 'mysql mysqldump mysqladmin mysqlcheck mysqlimport mysqlsh mariadb mariadb-dump', flag: '-p' },
  { names: 'redis-cli valkey-cli redis-benchmark', flag: `-a${GAP}` },
  { names: 'sqlcmd osql bcp mosquitto_pub mosquitto_sub ipmitool zip unzip', flag: `-P${GAP}?` },
  { names: 'ldapsearch ldapadd ldapmodify ldapdelete ldapwhoami ldappasswd', flag: `-w${GAP}?` },
  { names: 'curl', flag: raw`(?:-[A-Za-z]{0,4}[uU]${GAP}?|--(?:proxy-)?user(?:=|${GAP}))["']?[^\s:"']{0,128}:` },
  { names: 'smbclient', flag: raw`-U${GAP}?["']?[^\s%"']{1,128}%` },
  { names: 'openssl', flag: `(?:-k${GAP}|-pass(?:in|out|word)?${GAP}["']?pass:)` },
  { names: 'keytool jarsigner', flag: `-(?:src|dest)?(?:store|key)pass${GAP}` },
];

/** What `login` is a verb of. */
const LOGIN = raw`(?:docker|podman|buildah|nerdctl|skopeo|oras|finch|registry|auth|az|oc|cf|argocd)${GAP}login`;
const MAX_COMMAND = 1024;
const END_OF_COMMAND = /[\r\n]|[;|&] /;

const READERS = COMMANDS.map(({ names, flag }) => ({
  command: new RegExp(
    raw`(?<![\w-])(?:${names === 'login' ? LOGIN : names.replaceAll(' ', '|')})(?:\.exe)?(?=${GAP})`,
    'g',
  ),
  flag: new RegExp(`${GAP}${flag}`),
}));

function passwordAt(text: string, start: number): Hit {
  if (isQuote(text[start]) && !/^["'](?:[,\]]|\s|$)/.test(text.slice(start, start + 2)))
    return { start: start + 1, end: closingQuote(text, start) };
  return { start, end: endOf(/(?![-$])(?:[^\s"']|["'](?![\s,\]}]|$))+/y, text, start) };
}

const findPasswords: Finder = (text) =>
  READERS.flatMap(({ command, flag }) =>
    matchesOf(command, text).flatMap(({ index, 0: name }) => {
      const from = index + name.length;
      const found = flag.exec(text.slice(from, from + MAX_COMMAND).split(END_OF_COMMAND, 1)[0] ?? '');
      const hit = found && passwordAt(text, from + found.index + found[0].length);
      return hit && hit.end > hit.start && !text.startsWith(REDACTED, hit.start) ? hit : [];
    }),
  );

const NAMES = COMMANDS.flatMap(({ names }) => names.split(' '));
const MAY_HAVE_FLAG = new RegExp(raw`(?:${NAMES.join('|')})(?:\.exe)?[ "'\\][^]{0,${4 * MAX_COMMAND}}?-[a-zA-Z]`);

export const commandPasswords: Mask = {
  atEachLayer: (text, key) => (MAY_HAVE_FLAG.test(text) ? findPasswords(text, key) : []),
  prefilters: [{ words: NAMES, pattern: MAY_HAVE_FLAG }],
};
