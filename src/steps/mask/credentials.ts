import { commandPasswords } from './commands.js';
import { type Finder, hitOf, type Mask, matchesOf } from './finder.js';
import { CREDENTIAL_NAMES } from './key-names.js';
import { byKey } from './keyed.js';
import { sqlPasswords } from './sql.js';
import { tokens } from './tokens.js';

// What is a credential by its shape, under whatever key.

const { raw } = String;

const ACCESS_KEY_ID = /(?:AKIA|ASIA|ABIA|ACCA)[A-Z\d]{16}(?![A-Z\d])/g;
const FORTY_BASE64 = /(?<![\w/+])[A-Za-z\d/+]{40}(?![\w/+=])/g;

/** A secret key is 40 random characters, so it has plenty of each case, which a path or a SHA-1 does not. */
const isMixed = (token: string) => token.replace(/[^A-Z]/g, '').length >= 6 && token.replace(/[^a-z]/g, '').length >= 6;

export const awsKey: Mask = {
  prefilters: [/A[KSBC][IC]A[A-Z\d]{16}/, /(?<![A-Za-z\d/+\\])[A-Za-z\d/+\\]{40}/],
  innermost: (text) =>
    [...matchesOf(ACCESS_KEY_ID, text), ...matchesOf(FORTY_BASE64, text).filter(([token]) => isMixed(token))].map(
      (match) => hitOf(match),
    ),
};

const BEARER = /(bearer {1,8})[\w.~+/=%|:$-]+/gi;

export const bearer: Mask = {
  prefilters: [/bearer /i],
  innermost: (text) => matchesOf(BEARER, text).map((match) => hitOf(match, match[1]?.length)),
};

// A password that was not encoded may hold a slash or an @. What starts as a port and a path is no password.
const USER = raw`[^\s:/?#@"'[\\]{0,128}`;
const URL_PASSWORD = new RegExp(
  raw`(://${USER}(?:@${USER})?:)(?!\d{1,5}[/?#,])[^\s@"]{1,2048}(?:@[^\s@/?"',]{0,256}){0,4}(?=@[\w[/])`,
  'g',
);
/** Go's MySQL driver has no scheme: `user:password@tcp(host)`. */
const DSN_PASSWORD = /@(?:tcp|unix)\((?<=:([^\s:"']{1,256})@\w{3,4}\()/g;

const findUrlPasswords: Finder = (text) =>
  text.includes('@')
    ? [
        ...matchesOf(URL_PASSWORD, text).map((match) => hitOf(match, match[1]?.length)),
        ...matchesOf(DSN_PASSWORD, text).map(({ index, 1: password = '' }) => ({
          start: index - password.length,
          end: index,
        })),
      ]
    : [];

const urlPasswords: Mask = {
  atEachLayer: findUrlPasswords,
  prefilters: [{ at: '@', pattern: /@(?:tcp\(|unix\(|(?<=:\\*\/\\*\/[^ "@]*@))/y }],
};

export const secret: Mask[] = [urlPasswords, sqlPasswords, commandPasswords, byKey(CREDENTIAL_NAMES), tokens];
