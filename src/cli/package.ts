import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Where logweir itself is installed. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface PackageJson {
  version: string;
  description: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

export const readPackage = (directory: string): PackageJson =>
  JSON.parse(readFileSync(`${directory}/package.json`, 'utf8'));

export const ownPackage = (): PackageJson => readPackage(PACKAGE_ROOT);
